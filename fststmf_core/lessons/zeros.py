"""What counting hidden cells as zeros does to NMF, on real expression values."""

from functools import lru_cache

import numpy as np

from fststmf_core.examples import load_example
from fststmf_core.lessons.contest import Contest, run_contest

METHODS = ("nmf", "nmf_zero", "fast_stmf")
HIDDEN_SHARES = (0.05, 0.1, 0.2, 0.3, 0.4, 0.5)
N_GENES = 50


@lru_cache(maxsize=1)
def _golub_genes() -> np.ndarray:
    """log2(x + 1) of the most variable genes."""
    values = np.log2(load_example("golub").values.to_numpy() + 1)
    return values[:, np.argsort(-values.var(axis=0), kind="stable")[:N_GENES]]


@lru_cache(maxsize=len(HIDDEN_SHARES))
def zeros_contest(hidden_share: float) -> Contest:
    return run_contest(_golub_genes(), METHODS, hidden_share)


def hidden_share_sweep() -> dict[float, Contest]:
    return {share: zeros_contest(share) for share in HIDDEN_SHARES}


def zeros_outcome(contest: Contest) -> tuple[str, str]:
    return (
        f"The hidden values average {contest.truth[contest.hidden].mean():.1f}. Told that they are 0, NMF "
        f"predicts them {contest.leaning('nmf_zero')}; skipping them, {contest.leaning('nmf')}.",
        f"{contest.comparison('fast_stmf', 'nmf_zero')}. {contest.comparison('nmf', 'fast_stmf')}.",
    )
