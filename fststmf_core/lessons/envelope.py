"""The lower envelope against the two-sided fit, on simulated tropical data with noise."""

import numpy as np

from fststmf_core.lessons.contest import Contest
from fststmf_core.lessons.mixing import lambda_sweep
from fststmf_core.runs.methods import method_label

METHODS = ("fast_stmf", "two_sided")


def envelope_contest(noise: float) -> Contest:
    """The data is wholly tropical, so the two fits differ only in how they treat noise."""
    return lambda_sweep(noise).at(1.0)


def given_residuals(contest: Contest, key: str) -> np.ndarray:
    """Fit minus value, rounded so that a fit that touches a value counts as neither above nor below."""
    return (contest.predictions[key] - contest.truth)[~contest.hidden].round(3)


def envelope_outcome(contest: Contest) -> list[str]:
    def sides(key: str) -> str:
        residuals = given_residuals(contest, key)
        return (
            f"{method_label(key)}: too low at {np.mean(residuals < 0):.0%} of given cells, too high at "
            f"{np.mean(residuals > 0):.0%}. On hidden cells, {contest.leaning(key)} on average."
        )

    return [*map(sides, METHODS), f"Error on hidden cells: {contest.comparison(*METHODS)}."]
