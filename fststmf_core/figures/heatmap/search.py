"""Finding samples and genes by name."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from fststmf_core.figures.heatmap.axis import Axis

# How many neighbours are shown on each side of what a search has found on a pooled axis.
_NEIGHBOURS = 15


def find(query: str, names: Sequence[str]) -> np.ndarray:
    """The positions of the names that match any word of ``query``, in any case.

    A word that is a whole name, or a whole part of one, finds only those: ESR1 does not bring ESR10.
    """
    lowered = pd.Series(names, dtype=object).str.lower()
    query = query.strip().lower()
    found = (lowered == query).to_numpy(copy=True)
    if found.any():
        return np.flatnonzero(found)
    for word in set(re.split(r"[\s,;]+", query)) - {""}:
        containing = lowered[[word in name for name in lowered]]
        whole = re.compile(rf"(?<![^\W_]){re.escape(word)}(?![^\W_])")
        found[[place for place, name in containing.items() if whole.search(name)] or containing.index] = True
    return np.flatnonzero(found)


def window_around(axis: Axis, most: int) -> tuple[int, int]:
    """The places to draw so that marked items are not pooled: all of them if they fit, or the first."""
    count = len(axis.names)
    if not axis.marked or count <= most:
        return 0, count
    places = np.flatnonzero(np.isin(axis.positions, axis.marked)).tolist()
    last = places[-1] if places[-1] - places[0] < most - 2 * _NEIGHBOURS else places[0]
    return max(places[0] - _NEIGHBOURS, 0), min(last + _NEIGHBOURS + 1, count)
