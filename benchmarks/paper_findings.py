"""Runs the three scaled presets, and says which of the paper's findings on simulated data hold."""

import sys
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.stats import binomtest

from benchmarks.tables import print_table
from fststmf_core.evaluation.ranking import ALPHA
from fststmf_core.runs.methods import BASELINE
from fststmf_core.studies.evidence import CRITERIA, Evidence
from fststmf_core.studies.presets import PRESETS
from fststmf_core.studies.study import Study, run_study
from fststmf_core.tropical.variants import SELECTIONS

PAPER_OMEGA = {"fast_stmf": 1.0, "by_element": 0.92, "by_matrix": 0.92}
# "Almost perfect": at most this share of STMF's first error is left.
ALMOST_PERFECT = 0.05


class Finding(NamedTuple):
    claim: str
    evidence: str
    holds: bool


def by_row(evidence: Evidence, selection: str, permutation: str | None = None) -> list[int]:
    """The places of the ByRow variants with this selection."""
    return [
        place
        for place, entry in enumerate(evidence.methods)
        if (variant := entry.variant) is not None
        and (variant.strategy, variant.selection) == ("by_row", selection)
        and permutation in (None, variant.permutation)
    ]


def selection_ranks(evidence: Evidence, criterion: str) -> dict[str, float]:
    """Each selection's average rank over its two permutations."""
    ranks = evidence.ranks[criterion]
    return best_first({name: ranks[:, by_row(evidence, key)].mean() for key, name in SELECTIONS.items()})


def method_ranks(evidence: Evidence, criterion: str) -> dict[str, float]:
    labels = [entry.label for entry in evidence.methods]
    return best_first(dict(zip(labels, evidence.ranks[criterion].mean(axis=0), strict=True)))


def best_first(values: dict[str, float]) -> dict[str, float]:
    return dict(sorted(values.items(), key=lambda pair: pair[1]))


def listed(values: dict[str, float], form: str = ".2f") -> str:
    return ", ".join(f"{name} {value:{form}}" for name, value in values.items())


def selection_findings(study: Study) -> Iterator[Finding]:
    whole, (linear, mixed, tropical) = Evidence(study), (Evidence(study, group) for group in study.groups)

    ranks = method_ranks(linear, "final")
    leaders = dict(list(ranks.items())[:2])
    yield Finding(
        "At λ = 0, NMF fits best", f"Rank by final error: {listed(leaders)}", next(iter(ranks)) == "NMF"
    )

    left = {
        name: np.median(tropical.median_errors[:, -1, by_row(tropical, key)])
        for key, name in SELECTIONS.items()
    }
    yield Finding(
        f"At λ = 1, the TD selections fit almost perfectly (we ask for {ALMOST_PERFECT:.0%} or less)",
        f"Median share of STMF's first error that is left: {listed(left, '.1%')}",
        all(share <= ALMOST_PERFECT for name, share in left.items() if name != "SEQ"),
    )

    ranks = selection_ranks(mixed, "final")
    best_two = set(list(ranks)[:2]) == {"TD_A", "TD_B"}
    yield Finding(
        "At λ = 0.5, TD_A and TD_B are the best selections", f"Rank by final error: {listed(ranks)}", best_two
    )

    ranks = selection_ranks(whole, "both")
    yield Finding(
        "Selecting by tropical distance beats SEQ",
        f"Mean of both ranks: {listed(ranks)}",
        list(ranks)[-1] == "SEQ",
    )
    for criterion, words in CRITERIA.items():
        ranks = selection_ranks(whole, criterion)
        gap = whole.tests[criterion].critical_difference
        claim = f"Over all λ, TD_A is the best selection ({words[0].lower()}{words[1:]})"
        yield Finding(claim, f"{listed(ranks)}; CD {gap:.2f}", next(iter(ranks)) == "TD_A")

    pairs = {
        one.group: [
            one.ranks["both"][:, by_row(one, "td_a", order)].mean() for order in ("none", "rows_by_min")
        ]
        for one in (linear, mixed, tropical)
    }
    yield Finding(
        "With TD_A, NoPerm ranks before PermR at every λ",
        "; ".join(
            f"{group}: {plain:.2f} against {permuted:.2f}" for group, (plain, permuted) in pairs.items()
        ),
        all(plain < permuted for plain, permuted in pairs.values()),
    )


def shape_findings(study: Study) -> Iterator[Finding]:
    for effect in Evidence(study).shape_effects:
        if (omega := PAPER_OMEGA.get(effect.method.key)) is None:
            continue
        wins, decided = int((effect.differences > 0).sum()), int(np.count_nonzero(effect.differences))
        p_value = binomtest(wins, decided).pvalue if decided else 1.0
        yield Finding(
            f"{effect.method.label} does better on wide matrices (ω = {omega:g})",
            f"ω = {effect.omega:.2f} (sign test, p = {p_value:.2g}); tall less wide is on average "
            f"{effect.differences.mean():+.1%} of STMF's first error",
            effect.omega > 0.5 and effect.differences.mean() > 0,
        )


def final_findings(study: Study) -> Iterator[Finding]:
    evidence = Evidence(study)
    test, ranks = evidence.tests["reach"], method_ranks(evidence, "reach")
    keys = [entry.key for entry in evidence.methods]
    baseline, others = keys.index(BASELINE), [place for place, key in enumerate(keys) if key != BASELINE]
    gap = f"CD {test.critical_difference:.2f}"
    yield Finding(
        f"All three strategies reach STMF's final error significantly sooner than STMF (α = {ALPHA})",
        f"Rank by that time: {listed(ranks)}; {gap}; Friedman p = {test.p_value:.1g}",
        all(
            test.differ(baseline, other) and test.average_ranks[other] < test.average_ranks[baseline]
            for other in others
        ),
    )
    yield Finding(
        "The three do not differ significantly from each other",
        f"Their ranks span {np.ptp(test.average_ranks[others]):.2f}; {gap}",
        not any(test.differ(one, other) for one in others for other in others),
    )
    times = best_first(
        {entry.label: float(np.median(evidence.reach(entry.key))) for entry in evidence.methods}
    )
    yield Finding(
        "FastSTMF has the best average rank for that time",
        f"Median seconds: {listed(times, '.3f').replace('inf', 'never')}",
        next(iter(ranks)) == "FastSTMF",
    )


FINDINGS = {"selections": selection_findings, "shape": shape_findings, "final": final_findings}


def main() -> None:
    for name, findings in FINDINGS.items():
        preset = PRESETS[name]
        study = run_study(Study.planned(preset.design, preset.family.recipes()))
        if not study.complete:
            sys.exit(study.failure_summary()[0])
        rows = [(claim, evidence, "yes" if holds else "**no**") for claim, evidence, holds in findings(study)]
        print_table(f"{preset.title}: {study.description}", ["The paper finds", "Here", "Holds"], rows)


if __name__ == "__main__":
    main()
