"""How the time of a trial and the memory of a fit grow with the matrix and with the rank."""

import tracemalloc
from collections.abc import Iterator

import numpy as np

from benchmarks.tables import print_table
from benchmarks.trials import fit_trial, simulated
from fststmf_core import FastSTMF

SHAPES = ((100, 300), (100, 3_000), (300, 10_000), (1_000, 30_000))
TRIALS = 3_000
REPEATS = 3


def peak_bytes(R: np.ndarray, rank: int) -> int:
    """The kernels allocate nothing themselves, so NumPy's own count is complete."""
    tracemalloc.start()
    FastSTMF(rank, max_trials=100).fit(R)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def rows() -> Iterator[list[str]]:
    before = None
    for shape in SHAPES:
        R = simulated(shape)
        seconds = min(fit_trial(FastSTMF(max_trials=TRIALS, time_limit=None), R) for _ in range(REPEATS))
        now = seconds, peak_bytes(R, 3)
        growth = [f"{new / old:.1f}×" for new, old in zip(now, before, strict=True)] if before else ["", ""]
        memory = f"{now[1] / R.nbytes:.1f}× / {peak_bytes(R, 30) / R.nbytes:.1f}×"
        yield [f"{shape[0]:,} × {shape[1]:,}", f"{now[0] * 1e6:,.1f}", *growth, memory]
        before = now


def main() -> None:
    FastSTMF.compile()
    print_table(
        f"Ten times the cells at each step: the first {TRIALS:,} trials at rank 3, on simulated data "
        f"(best of {REPEATS})",
        ["Matrix", "µs a trial", "Growth in time", "Growth in memory", "Memory ÷ matrix, rank 3 / 30"],
        rows(),
    )


if __name__ == "__main__":
    main()
