"""The lower envelope against the two-sided fit, on simulated tropical data with noise."""

import numpy as np

from fststmf_core.lessons.contest import Contest
from fststmf_core.lessons.mixing import mixture_contest

METHODS = ("fast_stmf", "two_sided")
# A fit this close to a value shows as on it.
_TOUCHING = 5e-4


def envelope_contest(noise: float) -> Contest:
    """The data is wholly tropical, so the two fits differ only in how they treat noise."""
    return mixture_contest(1.0, noise)


def given_residuals(contest: Contest, key: str) -> np.ndarray:
    return (contest.predictions[key] - contest.truth)[~contest.hidden]


def share_above(contest: Contest, key: str) -> float:
    """The share of given cells where the fit is higher than the value."""
    return float(np.mean(given_residuals(contest, key) > _TOUCHING))


def envelope_outcome(contest: Contest) -> tuple[str, str]:
    envelope, two_sided = METHODS
    return (
        f"FastSTMF lies above {share_above(contest, envelope):.0%} of the given cells, and the two-sided fit "
        f"above {share_above(contest, two_sided):.0%}.",
        "On hidden cells the first is on average "
        f"{contest.leaning(envelope)} and the second {contest.leaning(two_sided)}. "
        f"{contest.comparison(two_sided, envelope)}.",
    )
