"""The one place that sets the compilation policy."""

import hashlib
import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import codegen, compiler
from numba.core.registry import cpu_target
from numba.extending import lower_builtin, type_callable

Function = TypeVar("Function", bound=Callable[..., Any])

_POLICY: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(**options: Any) -> Callable[[Function], Function]:
    """Compile a serial function that releases the GIL, cached on disk where that is possible.

    Never pass ``parallel=True``: numba's workqueue layer aborts when two threads enter it. Pass
    ``fastmath`` flags one by one, because the blanket switch assumes there is no inf and no NaN.
    """
    options = _POLICY | options

    def decorate(function: Function) -> Function:
        try:
            compiled: Any = numba.njit(cache=True, **options)(function)
        except RuntimeError:  # No cache folder is writable.
            return cast(Function, numba.njit(**options)(function))
        # Numba watches the kernel's own file only, and would go on running the old code of its subroutines.
        index = compiled._cache._cache_file
        index._source_stamp = index._source_stamp, _fingerprint(Path(inspect.getfile(function)).parent)
        return cast(Function, compiled)

    return decorate


@cache
def _fingerprint(folder: Path) -> str:
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(folder.glob("*.py")))).hexdigest()


def subroutine(**options: Any) -> Callable[[Function], Function]:
    """Let the kernels of its folder call a function, by position. It is optimised and cached with them.

    A kernel that calls kernels is slow to compile: numba optimises each and makes its machine code, then
    does both again in the caller, and in the caller's caller.
    """

    def decorate(function: Function) -> Function:
        @cache
        def draft(*types: Any) -> Any:
            flags = cpu_target.options.parse_as_flags(compiler.Flags(), _POLICY | options)
            flags.no_compile = flags.no_cpython_wrapper = True
            flags.enable_pyobject = False
            typing, target = cpu_target.typing_context, cpu_target.target_context
            library = _Draft(target.codegen(), function.__name__)
            return compiler.compile_extra(typing, target, function, types, None, flags, {}, library)

        def typer(*types: Any) -> Any:
            return draft(*types).signature

        def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            callee = draft(*signature.args)
            context.add_linking_libs([callee.library])
            return context.call_internal(builder, callee.fndesc, signature, arguments)

        typer.pysig = inspect.signature(function)  # type: ignore[attr-defined]
        type_callable(function)(lambda _: typer)
        lower_builtin(function, numba.types.VarArg(numba.types.Any))(call)
        return function

    return decorate


class _Draft(codegen.JITCodeLibrary):
    """Code that is only ever linked into its callers."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
