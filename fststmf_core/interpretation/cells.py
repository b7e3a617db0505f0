"""How the factors make up the prediction: in one cell, and as whole layers."""

from typing import NamedTuple

import numpy as np

from fststmf_core.interpretation.convention import Factors


class Cell(NamedTuple):
    """One term a factor, with its sum or product written out. NMF has no ``winner``.

    A term made from an entry that wins no cell is an upper bound, so it can equal the winner's.
    """

    terms: np.ndarray
    workings: list[str]
    winner: int | None
    prediction: float
    formula: str


def cell_terms(factors: Factors, sample: int, gene: int) -> Cell:
    """``sample`` and ``gene`` are positions in the prepared matrix."""
    weights, loadings = factors.U.to_numpy()[sample], factors.V.to_numpy()[:, gene]
    terms, sign = (weights + loadings, "+") if factors.tropical else (weights * loadings, "×")
    parts = [f"{weight:.3g} {sign} {loading:.3g}" for weight, loading in zip(weights, loadings, strict=True)]
    parts = [part.replace("+ -", "− ") for part in parts]
    bounds = factors.U_is_bound.to_numpy()[sample] | factors.V_is_bound.to_numpy()[:, gene]
    parts = [f"at most {part}" if bound else part for part, bound in zip(parts, bounds, strict=True)]
    workings = [f"{part} = {term:.3g}" for part, term in zip(parts, terms, strict=True)]
    if factors.winners is not None:
        winner = int(factors.winners[sample, gene])
        formula = f"max({', '.join(parts)}) = {terms[winner]:.3g}, won by {factors.names[winner]}"
        return Cell(terms, workings, winner, terms[winner], formula)
    total, shift = terms.sum() - factors.shift, f" − {factors.shift:.3g}" * bool(factors.shift)
    return Cell(terms, workings, None, total, f"{' + '.join(parts)}{shift} = {total:.3g}")


def telling_cell(factors: Factors) -> tuple[int, int]:
    """Where the first factor stands out most: a cell to begin with."""
    return int(factors.U.iloc[:, 0].argmax()), int(factors.gene_contrasts.iloc[0].argmax())


def layer(factors: Factors, factor: int, only_wins: bool = False) -> np.ndarray:
    """One factor alone, samples × genes. The prediction is the layers' maximum or, for NMF, their sum.

    With ``only_wins``, the cells that a tropical factor loses are missing.
    """
    combine = np.add if factors.tropical else np.multiply
    values = combine.outer(factors.U.to_numpy()[:, factor], factors.V.to_numpy()[factor])
    if only_wins and factors.winners is not None:
        np.putmask(values, factors.winners != factor, np.nan)
    return values
