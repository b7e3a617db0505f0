"""The one place that sets the compilation policy."""

import hashlib
import inspect
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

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
        with suppress(AttributeError):  # It has no public way to say so; a test tells if this one goes.
            index = compiled._cache._cache_file
            index._source_stamp = index._source_stamp, _fingerprint(Path(inspect.getfile(function)).parent)
        return cast(Function, compiled)

    return decorate


@cache
def _fingerprint(folder: Path) -> str:
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(folder.glob("*.py")))).hexdigest()


def subroutine(**options: Any) -> Callable[[Function], Function]:
    """Let the kernels of its folder call a function. It is compiled and cached with them."""
    return cast(Callable[[Function], Function], register_jitable(**_POLICY | options))
