"""The one place that sets the compilation policy."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(**options: Any) -> Callable[[Function], Function]:
    """Compile a serial function that releases the GIL, cached on disk where that is possible.

    Never pass ``parallel=True``: numba's workqueue layer aborts when two threads enter it. Pass
    ``fastmath`` flags one by one, because the blanket switch assumes there is no inf and no NaN.
    """
    options = {"nogil": True, "error_model": "numpy", **options}

    def decorate(function: Function) -> Function:
        try:
            return cast(Function, numba.njit(cache=True, **options)(function))
        except RuntimeError:  # No cache folder is writable.
            return cast(Function, numba.njit(**options)(function))

    return decorate
