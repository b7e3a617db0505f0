"""From linear to tropical: which method predicts the paper's simulated mixtures best."""

from functools import lru_cache
from itertools import groupby

from fststmf_core.lessons.contest import RANK, Contest, run_contest
from fststmf_core.lessons.notation import listed
from fststmf_core.lessons.sweep import Sweep
from fststmf_core.preparation.synthetic import mixture
from fststmf_core.runs.methods import method_label

METHODS = ("nmf", "fast_stmf", "two_sided")
SHAPE = 40, 50
LAMBDAS = tuple(tenths / 10 for tenths in range(11))
NOISES = (0.0, 0.02, 0.05, 0.1, 0.2)


@lru_cache(maxsize=len(NOISES))
def lambda_sweep(noise: float) -> Sweep:
    return Sweep(LAMBDAS, lambda share: run_contest(mixture(*SHAPE, RANK, share, noise), METHODS))


def who_wins(contest: Contest) -> str:
    leaders = [method_label(key) for key in contest.leaders]
    if len(leaders) == 1:
        return f"{leaders[0]} predicts the hidden cells best."
    return f"{listed(leaders)} lead, too close to call."


def where_each_wins(contests: dict[float, Contest]) -> str:
    """For each method, the stretches of λ where no other clearly beats it."""

    def stretches(key: str) -> str:
        spans = []
        for leads, group in groupby(contests, lambda share: key in contests[share].leaders):
            if leads:
                first, *rest = group
                spans.append(f"{first:g} to {rest[-1]:g}" if rest else f"{first:g}")
        return f"{method_label(key)} " + (f"at λ = {listed(spans)}" if spans else "nowhere")

    return f"Best or joint best: {'; '.join(map(stretches, METHODS))}."
