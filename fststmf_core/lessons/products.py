"""Max-plus beside the ordinary product, on factors that the viewer edits.

A blank entry (NaN) takes no part in either product: it is −∞ in one and 0 in the other.
"""

import re
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from fststmf_core.errors import InputError
from fststmf_core.lessons.notation import number, operand
from fststmf_core.tropical.algebra import max_plus

LARGEST_ENTRY = 99
_ONE_DECIMAL = re.compile(r"[+-]?([0-9]+\.?|[0-9]*\.[0-9]0?)")

Side = Literal["U", "V"]


def parse_entry(text: str) -> float:
    """A typed entry. One decimal lets every product be shown exactly, and "1,000" is not misread."""
    text = text.strip().replace("−", "-").replace(",", ".")
    if text.lower() in ("", "-inf", "-∞"):
        return np.nan
    if not _ONE_DECIMAL.fullmatch(text) or abs(float(text)) > LARGEST_ENTRY:
        raise InputError(
            f"Type a number from −{LARGEST_ENTRY} to {LARGEST_ENTRY} with at most one decimal, or leave it "
            "blank. The earlier value was kept."
        )
    return float(text)


def entry_text(value: float) -> str:
    return "" if np.isnan(value) else number(value)


@dataclass(frozen=True)
class Working:
    """One cell of one product: a line for each factor, the factors that count, and how they combine."""

    terms: list[str]
    counted: list[int]
    total: str
    remark: str


@dataclass(frozen=True, eq=False)
class Factors:
    U: np.ndarray
    V: np.ndarray

    def edited(self, side: Side, row: int, column: int, text: str) -> Self:
        matrix = getattr(self, side).copy()
        matrix[row, column] = parse_entry(text)
        return replace(self, **{side: matrix})

    def _with_blanks_as(self, blank: float) -> tuple[np.ndarray, np.ndarray]:
        return np.where(np.isnan(self.U), blank, self.U), np.where(np.isnan(self.V), blank, self.V)

    def tropical(self) -> np.ndarray:
        return max_plus(*self._with_blanks_as(-np.inf))

    def ordinary(self) -> np.ndarray:
        return np.matmul(*self._with_blanks_as(0.0))

    def winners(self, i: int, j: int) -> list[int]:
        """The factors that give the cell's maximum: several in a tie, none if every term has a blank."""
        terms = np.round(self.U[i] + self.V[:, j], 1)
        return np.flatnonzero(terms == np.fmax.reduce(terms)).tolist()

    def tropical_working(self, i: int, j: int) -> Working:
        U, V = self._with_blanks_as(-np.inf)
        sums, winners = U[i] + V[:, j], self.winners(i, j)
        if not winners:
            remark = "Every term has a blank, so no factor reaches this cell."
        elif len(winners) > 1:
            remark = "A tie: lower one of these terms and the cell stays as it is."
        else:
            lead = sums.max() - np.delete(sums, winners).max()
            remark = f"F{winners[0] + 1} alone sets this cell"
            remark += f", {number(lead)} ahead." if np.isfinite(lead) else ", with no rival."
        return Working(
            [f"{number(u)} + {operand(v)} = {number(u + v)}" for u, v in zip(U[i], V[:, j], strict=True)],
            winners,
            f"max({', '.join(map(number, sums))}) = {number(sums.max())}",
            remark,
        )

    def ordinary_working(self, i: int, j: int) -> Working:
        U, V = self._with_blanks_as(0.0)
        products = U[i] * V[:, j]
        idle = [f"F{k + 1}" for k in np.flatnonzero(products == 0)]
        return Working(
            [f"{number(u)} × {operand(v)} = {number(u * v)}" for u, v in zip(U[i], V[:, j], strict=True)],
            np.flatnonzero(products).tolist(),
            f"{' + '.join([number(products[0]), *map(operand, products[1:])])} = {number(products.sum())}",
            f"Every term is added, but here {' and '.join(idle)} {'give' if len(idle) > 1 else 'gives'} 0."
            if idle
            else "Every factor has a part in this cell.",
        )


FIRST_FACTORS = Factors(
    np.array([[5.0, 1.0], [3.0, 2.0], [1.0, 4.0]]),
    np.array([[4.0, 1.0, 2.0, 0.0], [1.0, 3.0, 2.0, 6.0]]),
)
