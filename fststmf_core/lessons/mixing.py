"""From linear to tropical: which method predicts the paper's simulated mixtures best."""

from functools import lru_cache
from itertools import groupby

from fststmf_core.lessons.contest import RANK, SIMULATED_SHAPE, Contest, run_contest
from fststmf_core.preparation.synthetic import mixture
from fststmf_core.runs.methods import method_label

METHODS = ("fast_stmf", "two_sided", "nmf")
LAMBDAS = tuple(tenths / 10 for tenths in range(11))
NOISES = (0.0, 0.02, 0.05, 0.1, 0.2)


@lru_cache(maxsize=len(LAMBDAS) * len(NOISES))
def mixture_contest(tropical_share: float, noise: float) -> Contest:
    return run_contest(mixture(*SIMULATED_SHAPE, RANK, tropical_share, noise), METHODS)


def lambda_sweep(noise: float) -> dict[float, Contest]:
    return {share: mixture_contest(share, noise) for share in LAMBDAS}


def who_wins(contest: Contest) -> str:
    *others, last = map(method_label, contest.leaders)
    if not others:
        return f"{last} predicts the hidden cells best."
    return f"{', '.join(others)} and {last} share the lead, within noise."


def where_each_wins(sweep: dict[float, Contest]) -> str:
    """The stretches of λ with one clear winner, and those with none."""

    def winner(share: float) -> str | None:
        leaders = sweep[share].leaders
        return leaders[0] if len(leaders) == 1 else None

    stretches: dict[str | None, list[str]] = {}
    for key, group in groupby(sweep, winner):
        first, *rest = group
        stretches.setdefault(key, []).append(f"{first:g} to {rest[-1]:g}" if rest else f"{first:g}")
    level = stretches.pop(None, None)
    clauses = [f"{method_label(key)} wins at λ = {' and '.join(at)}" for key, at in stretches.items() if key]
    if level:
        clauses.append(f"{'no' if clauses else 'No'} clear winner at λ = {' and '.join(level)}")
    return "; ".join(clauses) + "."
