"""Finding samples and genes by name."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd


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
