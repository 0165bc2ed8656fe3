"""With this folder on PYTHONPATH, a new Python starts its processes as TEST_START_METHOD says."""

import os
import sys
from importlib.machinery import PathFinder

METHOD = os.environ.get("TEST_START_METHOD")


class _OnImport:
    """Waits until `multiprocessing` is wanted, since a sandbox ends otherwise once that has been imported."""

    def find_spec(self, name, path, target=None):
        if name != "multiprocessing":
            return None
        spec = PathFinder.find_spec(name, path)
        load = spec.loader.exec_module

        def load_and_set(module):
            load(module)
            module.set_start_method(METHOD)

        spec.loader.exec_module = load_and_set
        return spec


if METHOD:
    sys.meta_path.insert(0, _OnImport())
if METHOD == "spawn" and hasattr(os, "fork"):
    del os.fork  # As on Windows.
