"""Files to datasets.

In the order of the work, which is also the order of imports: `files`, `tables`, `structure`, `layouts`,
`assembly`. `matrix` and `annotations` put the steps together.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fststmf_core.reading.limits import Limits, current_limits

if TYPE_CHECKING:
    from fststmf_core.reading.annotations import read_annotations
    from fststmf_core.reading.matching import annotate, match_samples
    from fststmf_core.reading.matrix import read_matrix
    from fststmf_core.reading.preview import peek

__all__ = ["Limits", "annotate", "current_limits", "match_samples", "peek", "read_annotations", "read_matrix"]

# Loaded on first use, so that asking for the limits does not import pandas.
_HOMES = {
    "annotate": "matching",
    "match_samples": "matching",
    "peek": "preview",
    "read_annotations": "annotations",
    "read_matrix": "matrix",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
