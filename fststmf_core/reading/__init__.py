"""Files to datasets.

In the order of the work, which is also the order of imports: `files`, `tables`, `structure`, `layouts`,
`assembly`. `matrix` and `annotations` put the steps together.
"""

from typing import TYPE_CHECKING

from fststmf_core.lazy import exports_on_demand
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
__getattr__ = exports_on_demand(__name__, _HOMES)
