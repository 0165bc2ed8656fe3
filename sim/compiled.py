"""Compiles functions with numba, and keeps the result between runs."""

import contextlib
import hashlib
import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def compiled(function: F, **options: Any) -> F:
    """For a function that Python calls. It releases the GIL, and compiles on its first call.

    numba checks its cache against the function's own file alone. Putting a digest of the whole folder in the
    cached name lets the function call compiled code in the files beside it.
    """
    function.__qualname__ += f"_{_folder_digest(Path(inspect.getfile(function)).parent)}"
    dispatcher = numba.njit(function, nogil=True, no_cfunc_wrapper=True, **options)
    # With no writable cache folder numba raises, and the function is compiled in each process instead.
    with contextlib.suppress(RuntimeError, AttributeError):
        dispatcher.enable_caching()
    return cast(F, dispatcher)


@cache
def _folder_digest(folder: Path) -> str:
    sources = b"".join(path.read_bytes() for path in sorted(folder.glob("*.py")))
    return hashlib.sha256(sources).hexdigest()[:12]
