"""An expression matrix together with what is known about it."""

from dataclasses import dataclass, field
from typing import Literal

import pandas as pd


@dataclass(frozen=True, eq=False)
class Dataset:
    """A matrix as it was read or generated.

    Attributes
    ----------
    values : DataFrame
        Samples × features, float64, NaN where missing. Names are distinct strings.
    annotations : DataFrame
        One row a sample, in the order of ``values``; it may have no columns.
    notes : list of str
        Each thing that was guessed, set aside or repaired.
    name : str
        What to call the data in titles.
    samples_in : {"rows", "columns"}
        Where the source has its samples; exports go back to that orientation.
    source_samples, source_features : dict
        The source's own spelling of each name that had to be changed to be distinct.
    symbols : dict
        The gene symbol of each feature, where the source gives one beside an id.
    """

    values: pd.DataFrame
    annotations: pd.DataFrame
    notes: list[str] = field(default_factory=list)
    name: str = "data"
    samples_in: Literal["rows", "columns"] = "columns"
    source_samples: dict[str, str] = field(default_factory=dict)
    source_features: dict[str, str] = field(default_factory=dict)
    symbols: dict[str, str] = field(default_factory=dict)
