"""A fit replayed one trial at a time, for teaching and for checking."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from fststmf_core.tropical.algebra import max_plus
from fststmf_core.tropical.engine.search import Search
from fststmf_core.tropical.fast_stmf import FastSTMF
from fststmf_core.validation import as_matrix, require_given_cells, require_integer


@dataclass(frozen=True, eq=False)
class Step:
    """One trial. Rows, columns, U and V are the caller's, however the fit turns and orders them.

    Attributes
    ----------
    trial : int
        Counted from 1.
    i, j, k : int
        The cell, and the factor that is raised to touch it.
    update : {"F-ULF", "F-URF"}
        F-ULF raises ``U[i, k]`` and F-URF raises ``V[k, j]``.
    transposed : bool
        The fit works on the transpose: ByRow walks along the caller's columns, ranks cells by
        ``td_row``, and tries F-URF first.
    td : float
        The error of the cell before the trial. TD ranks cells by it.
    td_row, td_col : ndarray
        The error of every row and every column. TD_A and TD_B rank cells by ``td_col``, and
        ByMatrix by ``td_row[i] + td_col[j] - td``.
    winner : int
        The factor that gives the cell's maximum, which TD chooses.
    row_wins, column_wins : ndarray
        The given cells of row i and of column j that each factor wins. TD_A takes the largest sum.
    U, V, error
        Before the trial.
    proposed_U, proposed_V, proposed_error
        What the trial would leave. They stand only if it is ``accepted``.
    """

    trial: int
    i: int
    j: int
    k: int
    update: Literal["F-ULF", "F-URF"]
    transposed: bool
    td: float
    td_row: np.ndarray
    td_col: np.ndarray
    winner: int
    row_wins: np.ndarray
    column_wins: np.ndarray
    U: np.ndarray
    V: np.ndarray
    error: float
    proposed_U: np.ndarray
    proposed_V: np.ndarray
    proposed_error: float
    accepted: bool


def replay(model: FastSTMF, X: Any, max_trials: int = 200) -> list[Step]:
    """The first trials that ``model.fit(X)`` makes, whatever its time limit. The model is not changed.

    Every step holds its own copies of the factors, so this is for small matrices.
    """
    matrix = as_matrix(X)
    require_given_cells(X, matrix)
    require_integer("max_trials", max_trials, 0)
    model._check_settings(matrix.shape)
    model.compile()
    if model.max_trials is not None:
        max_trials = min(max_trials, model.max_trials)
    search = model._begin(matrix)
    steps: list[Step] = []
    while len(steps) < max_trials and (step := _next_step(search, matrix)) is not None:
        steps.append(step)
    return steps


def _next_step(search: Search, matrix: np.ndarray) -> Step | None:
    layout, trial, error = search.layout, search.trials + 1, search.error
    U, V = search.factors()
    td_row, td_col = search.line_errors()
    row_wins, column_wins = layout.restore(search.short.wins, search.long.wins)
    winners = search.cells.winner.copy()
    accepted = len(search.advance(trial)) > 0
    if search.trials < trial:
        return None
    s, t, k, raise_short = (int(search.cursor[name]) for name in ("s", "t", "k", "raise_short"))
    i, j = layout.callers_cell(s, t)
    proposed_U, proposed_V = search.factors() if accepted else search.rejected_factors()
    proposed_error = search.error if accepted else np.nansum(matrix - max_plus(proposed_U, proposed_V))
    return Step(
        trial=trial,
        i=i,
        j=j,
        k=k,
        update="F-ULF" if raise_short == (layout.short_axis == 0) else "F-URF",
        transposed=layout.transposed,
        td=float(matrix[i, j] - np.max(U[i] + V[:, j])),
        td_row=td_row,
        td_col=td_col,
        winner=int(winners[s, t]),
        row_wins=row_wins[:, i].copy(),
        column_wins=column_wins[:, j].copy(),
        U=U,
        V=V,
        error=error,
        proposed_U=proposed_U,
        proposed_V=proposed_V,
        proposed_error=float(proposed_error),
        accepted=accepted,
    )
