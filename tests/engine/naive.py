"""The paper's family in plain NumPy, with nothing kept between trials: the oracle for the engine."""

from itertools import product
from typing import NamedTuple

import numpy as np


class Trial(NamedTuple):
    i: int
    j: int
    k: int
    ulf: bool
    U: np.ndarray
    V: np.ndarray
    error: float
    accepted: bool


def terms(U, V):
    return U[:, :, None] + V[None]


def b_norm(R, U, V):
    return np.nansum(np.abs(R - terms(U, V).max(axis=1)))


def largest_V(R, U):
    return np.nanmin(R[:, None, :] - U[:, :, None], axis=0)


def largest_U(R, V):
    return np.nanmin(R[:, None, :] - V[None], axis=2)


def update(R, U, V, i, j, k, ulf):
    U, V = U.copy(), V.copy()
    if ulf:
        U[i, k] = R[i, j] - V[k, j]
        V[k] = largest_V(R, U)[k]
        U[:, k] = largest_U(R, V)[:, k]
    else:
        V[k, j] = R[i, j] - U[i, k]
        U[:, k] = largest_U(R, V)[:, k]
        V[k] = largest_V(R, U)[k]
    return U, V


def by_falling(cells, error):
    return sorted(cells, key=lambda cell: -error(*cell))


def candidates(R, U, V, variant, row, coin):
    """The (i, j, k, ulf) of one pass, in order."""
    given, rank = ~np.isnan(R), len(V)
    best, f = terms(U, V).max(axis=1), terms(U, V).argmax(axis=1)
    td = np.where(given, R - best, 0)
    td_row, td_col = td.sum(axis=1), td.sum(axis=0)
    cells = [(i, j) for i, j in np.argwhere(given).tolist() if row in (None, i)]
    both = (True, False)
    if variant.strategy == "stmf":
        yield from ((i, j, k, ulf) for (i, j), ulf, k in product(cells, both, range(rank)))
    elif variant.strategy == "by_element":
        yield from ((i, j, f[i, j], ulf) for (i, j), ulf in product(cells, both) if td[i, j] != 0)
    elif variant.strategy == "by_matrix":
        for i, j in by_falling(cells, lambda i, j: td_row[i] + td_col[j] - td[i, j]):
            yield i, j, f[i, j], coin()
    elif variant.selection == "seq":
        yield from ((i, j, k, ulf) for (i, j), k, ulf in product(cells, range(rank), both))
    else:
        cells = by_falling(cells, lambda i, j: td[i, j] if variant.selection == "td" else td_col[j])
        for i, j in cells:
            k = f[i, j]
            if variant.selection == "td_a":
                k = np.bincount(np.r_[f[i, given[i]], f[given[:, j], j]]).argmax()
            elif variant.selection == "td_b":
                i0, j0 = np.where(given[:, j], td_row, -1).argmax(), cells[0][1]
                k = f[i, j0] if best[i, j0] >= best[i0, j] else f[i0, j]
            yield from ((i, j, k, ulf) for ulf in both)


def trials_in_order(R, U, V, variant, coin, tol):
    by_row = variant.strategy == "by_row"
    error = b_norm(R, U, V)
    while True:
        before = error
        for row in range(len(R)) if by_row else [None]:
            for i, j, k, ulf in candidates(R, U, V, variant, row, coin):
                new_U, new_V = update(R, U, V, i, j, k, ulf)
                new_error = b_norm(R, new_U, new_V)
                accepted = error - new_error > 1e-12 * error
                yield Trial(i, j, k, ulf, new_U, new_V, new_error, accepted)
                if accepted:
                    U, V, error = new_U, new_V, new_error
                    break
        if before - error <= (tol * before if by_row else 0):
            return


def tosses(seed):
    """SplitMix64, heads when the top bit is clear."""
    while True:
        bits = seed = (seed + 0x9E3779B97F4A7C15) % 2**64
        bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        bits = (bits ^ bits >> 27) * 0x94D049BB133111EB % 2**64
        yield bits < 2**63


def trials(R, U0, variant, seed=0, tol=1e-6):
    """Every trial of a fit until it converges, in the caller's orientation and order."""
    rng = np.random.default_rng(seed)
    V = largest_V(R, U0)
    U = largest_U(R, V)
    transposed = variant.wide and R.shape[0] > R.shape[1]
    if transposed:
        R, U, V = R.T, V.T, U.T
    rows, columns = np.arange(R.shape[0]), np.arange(R.shape[1])
    if variant.permutation == "random_rows":
        rows = rng.permutation(len(R))
    elif variant.permutation == "rows_by_min":
        rows = np.argsort(np.nanmin(R, axis=1), kind="stable")
    elif variant.permutation == "columns_by_min":
        columns = np.argsort(np.nanmin(R, axis=0), kind="stable")
    coin = tosses(int(rng.integers(2**63))).__next__
    for trial in trials_in_order(R[rows][:, columns], U[rows], V[:, columns], variant, coin, tol):
        i, j = rows[trial.i], columns[trial.j]
        U, V = trial.U[np.argsort(rows)], trial.V[:, np.argsort(columns)]
        if transposed:
            yield trial._replace(i=j, j=i, ulf=not trial.ulf, U=V.T, V=U.T)
        else:
            yield trial._replace(i=i, j=j, U=U, V=V)
