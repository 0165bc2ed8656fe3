"""Decorators that compile entry points with numba, and make plain functions callable from them.

numba would optimise each function and turn it into machine code together with everything that it calls, and then do it
all again for each caller. Here it is only lowered to LLVM's IR, and optimised once, as part of an entry point, which
halves the wait on a first run. None of them allocates, so none counts references.
"""

import contextlib
import gc
import hashlib
import inspect
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
from numba.core import compiler, typed_passes, types, untyped_passes
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_machinery import PassManager
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin

F = TypeVar("F", bound=Callable[..., Any])


def entry_point(function: F) -> F:
    """For a function that Python calls. It releases the GIL, and compiles on its first call.

    numba checks its cache against the function's own file alone. Putting a digest of this file and of that whole
    folder in the cached name lets the function call compiled code in the files beside it.
    """
    function.__qualname__ += f"_{_folder_digest(Path(inspect.getfile(function)).parent)}"
    dispatcher = numba.njit(function, nogil=True, no_cfunc_wrapper=True, _nrt=False, error_model="numpy")
    # With no writable cache folder numba raises, and the function is compiled in each process instead.
    with contextlib.suppress(RuntimeError, AttributeError):
        dispatcher.enable_caching()
    return cast(F, dispatcher)


def compiled(function: F) -> F:
    """Makes a plain function callable from compiled code, without inlining it."""
    return _register(function, inline=False)


def inlined(function: F) -> F:
    """For a function that runs on nearly every move, or is only a line or two. It is inlined."""
    return _register(function, inline=True)


@cache
def _folder_digest(folder: Path) -> str:
    sources = b"".join(path.read_bytes() for path in (Path(__file__), *sorted(folder.glob("*.py"))))
    return hashlib.sha256(sources).hexdigest()[:12]


class _UnoptimisedLibrary(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        """Linking and optimising are left to the entry point."""
        self._finalized = True

    def with_all_that_it_calls(self) -> list[Any]:
        """Each comes after one that calls it, since LLVM links in only what is already wanted."""
        return list(dict.fromkeys([self, *self._linking_libraries]))


class _ShortPipeline(compiler.CompilerBase):
    """Without numba's passes for closures, contexts, exceptions and literals, which these functions do not use."""

    def define_pipelines(self) -> list[PassManager]:
        """One, as there is no falling back on Python objects."""
        manager = PassManager("short")
        for each in (
            untyped_passes.TranslateByteCode,
            untyped_passes.FixupArgs,
            untyped_passes.IRProcessing,
            untyped_passes.ReconstructSSA,
            typed_passes.NopythonTypeInference,
            typed_passes.PreLowerStripPhis,
            typed_passes.AnnotateTypes,
            typed_passes.NativeLowering,
            typed_passes.NoPythonBackend,
        ):
            manager.add_pass(each)
        manager.finalize()
        return [manager]


def _choosing(comparison: str) -> Any:
    """`min` or `max` of two numbers as one instruction. numba compiles a function for each use of its own."""

    @intrinsic
    def choose(typing: Any, first: types.Type, second: types.Type) -> Any:
        kind = typing.unify_pairs(_widest(first), _widest(second))

        def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            one, other = arguments
            compare = builder.fcmp_ordered if isinstance(kind, types.Float) else builder.icmp_signed
            return builder.select(compare(comparison, other, one), other, one)

        return (kind(kind, kind), lower) if kind == types.int64 or isinstance(kind, types.Float) else None

    return choose


_BUILTINS = {"min": _choosing("<"), "max": _choosing(">")}


@contextlib.contextmanager
def _no_garbage_collection() -> Iterator[None]:
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _register(function: F, inline: bool) -> F:
    @cache
    def lower(arguments: tuple[types.Type, ...]) -> Any:
        flags = compiler.Flags()
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = flags.no_rewrites = True
        flags.nrt, flags.error_model, flags.forceinline = False, "numpy", inline
        typing, target = cpu_target.typing_context, cpu_target.target_context
        library = _UnoptimisedLibrary(target.codegen(), function.__name__)
        plain = FunctionType(function.__code__, _BUILTINS | function.__globals__)
        with _no_garbage_collection():
            return compiler.compile_extra(
                typing, target, plain, arguments, None, flags, {}, library, _ShortPipeline
            )

    class Call(AbstractTemplate):
        key = function

        def generic(self, arguments: Any, keywords: Any) -> Any:
            return lower(tuple(map(_widest, arguments))).signature

    infer_global(function, types.Function(Call))

    @lower_builtin(function, types.VarArg(types.Any))
    def lower_call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        result = lower(signature.args)
        context.add_linking_libs(result.library.with_all_that_it_calls())
        # numba's own call clears both slots first, and those stores outlive inlining.
        callee = context.declare_function(builder.module, result.fndesc)
        with builder.goto_entry_block():
            returned, raised = (builder.alloca(each.type.pointee) for each in callee.args[:2])
        packed = context.get_arg_packer(signature.args).as_arguments(builder, arguments)
        builder.call(callee, [returned, raised, *packed])
        return context.get_returned_value(builder, signature.return_type, builder.load(returned))

    return function


def _widest(kind: types.Type) -> types.Type:
    """So that a function is lowered once, whichever kind of whole number each caller passes."""
    whole = isinstance(kind, types.IntEnumMember) or (isinstance(kind, types.Integer) and kind.signed)
    return types.int64 if whole else types.unliteral(kind)
