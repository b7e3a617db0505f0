"""Whether the samples are a table's rows or its columns."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd

from fststmf_core.reading import vocabulary as words

_MORE_THAN_ANY_COHORT = 5000


def guess_orientation(
    corner: str,
    row_names: Sequence[str],
    column_names: Sequence[str],
    other_columns: Sequence[str],
    other_rows: Sequence[str],
    has_groups: bool,
    some_values: np.ndarray,
) -> tuple[Literal["rows", "columns"], str]:
    """The orientation, and a note with the reason. `other_*` name the columns and rows that may be labels."""
    in_rows, in_columns = words.gene_likeness(row_names), words.gene_likeness(column_names)
    n_columns = len(column_names)
    # Each clue's weight is positive for samples in columns.
    clues = {
        f"the row names look like {'genes' if in_rows > 0 else 'samples'}": in_rows,
        f"the column names look like {'genes' if in_columns > 0 else 'samples'}": -in_columns,
        # Xena writes "sample" above its genes, so that word counts for less.
        f"the row names are headed {corner!r}": 0.9 * (corner in words.GENE_ID)
        - (0.25 if corner == "sample" else 0.5) * (corner in words.SAMPLE_ID),
        "some columns describe genes": 0.6 * any(name in words.ABOUT_GENE for name in other_columns),
        "some columns label samples": -0.6 * any(name in words.ABOUT_SAMPLE for name in other_columns),
        "a row labels the columns": 0.5 * any(name in words.ABOUT_SAMPLE for name in other_rows),
        "there are more columns than cohorts have samples": -0.3
        * (n_columns > max(_MORE_THAN_ANY_COHORT, 3 * len(row_names)) and any(column_names)),
        "there are more rows than cohorts have samples": 0.3
        * (len(row_names) > max(_MORE_THAN_ANY_COHORT, 3 * n_columns)),
        "a column sorts the rows into a few groups": -0.25 * has_groups,
        "the rows differ in level as genes do": 0.3
        * (any(column_names) and _columns_set_the_level(some_values.T)),
        "the columns differ in level as genes do": -0.3
        * (any(column_names) and _columns_set_the_level(some_values)),
    }
    total = sum(clues.values())
    if abs(total) < 0.2:
        return "columns", (
            "Nothing shows where the samples are, so genes were taken to be in rows and samples in columns. "
            "Set the orientation if it is the other way round."
        )
    side: Literal["rows", "columns"] = "columns" if total > 0 else "rows"
    reason = max(clues, key=lambda clue: clues[clue] * total)
    doubt = " This is a guess: set the orientation if it is wrong." if abs(total) < 0.6 else ""
    return side, f"Samples are in {side}: {reason}.{doubt}"


def _columns_set_the_level(values: np.ndarray) -> bool:
    """Unless they were centred, genes differ from each other far more than samples do."""
    if min(values.shape) < 10:
        return False
    ranks = pd.DataFrame(pd.Series(values.ravel()).rank().to_numpy().reshape(values.shape))
    spread = pd.Series(ranks.to_numpy().ravel()).var()
    return bool(ranks.mean(axis=0).var() > 0.6 * spread and ranks.mean(axis=1).var() < 0.2 * spread)
