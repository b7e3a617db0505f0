"""FastSTMF on the paper's breast cancer matrix, in a small part of the 300 seconds that the paper takes."""

import numpy as np

from benchmarks.matrices import MATRICES, require_matrices
from benchmarks.tables import print_table
from fststmf_core import FastSTMF, hold_out, read_matrix
from fststmf_core.evaluation.scores import Scorer

SEEDS = range(10)


def row(truth: np.ndarray, time_limit: float) -> list[str]:
    figures = []
    for seed in SEEDS:
        train, hidden = hold_out(truth, fraction=0.2, random_state=seed)
        model = FastSTMF(time_limit=time_limit, random_state=seed).fit(train)
        scores = Scorer(truth, hidden).score(model.reconstruct())
        figures.append((scores.rmse_a, scores.rmse_p, scores.dc, model.n_trials_))
    *medians, trials = np.median(figures, axis=0)
    return [f"{time_limit:g} s", *(f"{median:.2f}" for median in medians), f"{trials:,.0f}"]


def main() -> None:
    require_matrices()
    truth = read_matrix(MATRICES / "paper_bic.csv").values.to_numpy()
    print_table(
        f"BIC, {truth.shape[0]} × {truth.shape[1]}: rank 3, 20% hidden, median of {len(SEEDS)} seeds",
        ["Time limit", "RMSE-A", "RMSE-P", "DC", "Trials"],
        (row(truth, time_limit) for time_limit in (0.01, 0.1, 1)),
    )


if __name__ == "__main__":
    main()
