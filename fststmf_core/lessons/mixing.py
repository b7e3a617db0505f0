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
    """The stretches of λ with one clear winner, and those with none."""

    def winner(share: float) -> str | None:
        leaders = contests[share].leaders
        return leaders[0] if len(leaders) == 1 else None

    stretches: dict[str | None, list[str]] = {}
    for key, group in groupby(contests, winner):
        first, *rest = group
        stretches.setdefault(key, []).append(f"{first:g} to {rest[-1]:g}" if rest else f"{first:g}")
    level = stretches.pop(None, None)
    sentences = [f"{method_label(key)} wins at λ = {listed(at)}." for key, at in stretches.items() if key]
    if level:
        sentences.append(f"No clear winner at λ = {listed(level)}.")
    return " ".join(sentences)
