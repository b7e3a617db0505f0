"""What heatmaps and the Factors page both need, each worked out once."""

from typing import Any

import numpy as np
import pandas as pd

from fststmf_app.workspace import Workspace
from fststmf_core.interpretation.annotations import usable_annotations
from fststmf_core.interpretation.convention import Factors, factors_of
from fststmf_core.runs.analysis import Analysis


class Same:
    """A cache input in which tables and arrays count by identity, since `==` gives them no one answer."""

    def __init__(self, value: Any) -> None:
        self._value = value

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Same):
            return False
        mine, theirs = self._value, other._value
        if isinstance(mine, tuple | list) and isinstance(theirs, tuple | list):
            return list(map(Same, mine)) == list(map(Same, theirs))
        tabular = pd.DataFrame | pd.Series | pd.Index | np.ndarray
        return mine is theirs or (
            not isinstance(mine, tabular) and not isinstance(theirs, tabular) and mine == theirs
        )


def cached_factors(workspace: Workspace, analysis: Analysis, key: str) -> Factors:
    return factors_of(analysis, key)


def annotations_for(workspace: Workspace, samples: pd.Index, key: str) -> dict[str, pd.Series]:
    dataset = workspace.dataset
    return workspace.cached(
        f"{key}_annotations",
        (dataset, samples.tolist()),
        lambda: usable_annotations(dataset.annotations, samples),
    )
