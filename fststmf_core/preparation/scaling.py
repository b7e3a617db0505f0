"""The way between a file's own scale and the transformed one."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fststmf_core.errors import InputError


@dataclass(frozen=True, eq=False)
class Scaling:
    """In order: times ``sample_factors``, log2(x + 1), minus ``centers``, divided by ``spreads``.

    Each is None or False where the step was not taken. Both directions go by name, so a frame may hold
    any of the kept samples and genes, in any order and more than once.
    """

    sample_factors: pd.Series | None = None
    log2: bool = False
    centers: pd.Series | None = None
    spreads: pd.Series | None = None

    def forward(self, frame: pd.DataFrame) -> pd.DataFrame:
        """From the file's scale to the transformed one."""
        matrix = frame.to_numpy(dtype=np.float64, copy=True)
        if self.sample_factors is not None:
            matrix *= _look_up(self.sample_factors, frame.index)[:, None]
        if self.log2:
            take_log2(matrix, frame.index, frame.columns)
        if self.centers is not None:
            matrix -= _look_up(self.centers, frame.columns)
        if self.spreads is not None:
            matrix /= _look_up(self.spreads, frame.columns)
        return pd.DataFrame(matrix, frame.index, frame.columns, copy=False)

    def inverse(self, frame: pd.DataFrame) -> pd.DataFrame:
        """From the transformed scale back to the file's."""
        matrix = frame.to_numpy(dtype=np.float64, copy=True)
        if self.spreads is not None:
            matrix *= _look_up(self.spreads, frame.columns)
        if self.centers is not None:
            matrix += _look_up(self.centers, frame.columns)
        if self.log2:
            np.exp2(matrix, out=matrix)
            matrix -= 1
        if self.sample_factors is not None:
            matrix /= _look_up(self.sample_factors, frame.index)[:, None]
        return pd.DataFrame(matrix, frame.index, frame.columns, copy=False)


def take_log2(matrix: np.ndarray, samples: pd.Index, genes: pd.Index) -> None:
    """Replace each value by log2(x + 1), in place."""
    if (too_low := matrix <= -1).any():
        raise InputError(
            f"log2(x + 1) needs values above −1, but {first_cell(too_low, matrix, samples, genes)}. "
            "Negative values usually mean that the data is already logged, centred or "
            "background-corrected: turn log2 off."
        )
    matrix += 1
    np.log2(matrix, out=matrix)


def first_cell(mask: np.ndarray, matrix: np.ndarray, samples: pd.Index, genes: pd.Index) -> str:
    row, column = np.unravel_index(mask.argmax(), mask.shape)
    return f"gene {str(genes[column])!r} is {matrix[row, column]:g} in sample {str(samples[row])!r}"


def _look_up(known: pd.Series, names: pd.Index) -> np.ndarray:
    positions = known.index.get_indexer(names)
    if (positions < 0).any():
        raise InputError(
            f"{str(names[positions.argmin()])!r} is not among the prepared samples and genes, "
            "so it has no scale. Leave it out."
        )
    return known.to_numpy()[positions]
