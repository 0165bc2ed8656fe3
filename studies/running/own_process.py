"""Savings that change a whole process, and so are made only in one that railstudy started, never in a user's."""

import atexit
import gc
import sys
from typing import Any

_OPTIONAL = ("pyarrow", "sklearn")
_OBJECTS_AT_FIRST, _OBJECTS_LATER = 500_000, 20_000
"""How many new objects prompt a collection. The first waits until most libraries have loaded."""
_is_ours = False


def take_over() -> None:
    """Says that the process is railstudy's, and spares it most collections of garbage.

    Searching the libraries' objects, as they load and again at exit, finds none and is a fifth of a short command.
    """
    global _is_ours
    _is_ours = True
    gc.set_threshold(_OBJECTS_AT_FIRST)
    gc.callbacks.append(_settle)
    atexit.register(_leave)


def do_without_optional_libraries() -> None:
    """For a run in which no code of the user's could want them.

    MLflow installs both. pandas loads pyarrow if it can, and Optuna scikit-learn, which takes 0.7 s and 100 MB.
    """
    if _is_ours:
        absent: dict[str, Any] = dict.fromkeys(name for name in _OPTIONAL if name not in sys.modules)
        sys.modules.update(absent)


def _settle(phase: str, details: object) -> None:
    """What outlives the first collection belongs to the libraries, and is not searched again."""
    if phase == "stop":
        gc.callbacks.remove(_settle)
        gc.freeze()
        gc.set_threshold(_OBJECTS_LATER)


def _leave() -> None:
    """The last collection is skipped, unless it may have to finish something of the user's."""
    from railstudy.studies.models import user_code

    if user_code.unload_all():
        gc.unfreeze()
    else:
        gc.freeze()
