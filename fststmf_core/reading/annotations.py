"""Read a table of sample annotations."""

from typing import Any

import pandas as pd

from fststmf_core.reading.matrix import frame_of


def read_annotations(source: Any) -> pd.DataFrame:
    return frame_of(source).rename(index=str)
