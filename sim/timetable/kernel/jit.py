"""How the kernel is compiled. It allocates nothing, so it does without numba's reference counting."""

from sim.compiled import F, compiled


def entry_point(function: F) -> F:
    return compiled(function, _nrt=False)


def internal(function: F) -> F:
    """For a function that only compiled code calls. Leaving out its Python wrapper halves the compiling."""
    return compiled(function, _nrt=False, no_cpython_wrapper=True)
