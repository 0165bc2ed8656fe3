"""Every test, and every Python that it starts, runs under `spawn`, the start method of Windows and macOS.

A test that asks for `start_method` also runs under `fork`, the default of Linux.
"""

import multiprocessing
import os
from contextlib import contextmanager
from pathlib import Path

import pytest


@contextmanager
def starting_by(method):
    before = multiprocessing.get_start_method(allow_none=True)
    multiprocessing.set_start_method(method, force=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TEST_START_METHOD", method)
        patch.setenv("PYTHONPATH", str(Path(__file__).with_name("start_method")), prepend=os.pathsep)
        yield method
    multiprocessing.set_start_method(before, force=True)


@pytest.fixture(scope="session", autouse=True)
def under_spawn():
    with starting_by("spawn"):
        yield


@pytest.fixture(params=["spawn", "fork"])
def start_method(request):
    with starting_by(request.param) as method:
        yield method
