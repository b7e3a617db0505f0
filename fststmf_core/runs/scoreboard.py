"""The methods of an analysis side by side, and what their scores say in plain words."""

from dataclasses import dataclass
from typing import Literal

import pandas as pd

from fststmf_core.runs.analysis import ENDINGS, Analysis, Result

# Below this many hidden cells a bootstrap says little.
FEWEST_CELLS = 30

# Column of the table: (heading, meaning).
COLUMNS = {
    "method": ("Method", "Best first."),
    "rmse_p": ("RMSE-P", "Typical error on the hidden cells, which no method saw. Lower is better."),
    "rmse_p_low": ("95% from", "Lower end of the bootstrap interval of RMSE-P."),
    "rmse_p_high": ("95% to", "Upper end of the bootstrap interval of RMSE-P."),
    "rmse_a": ("RMSE-A", "Typical error on the cells that the method was fitted to."),
    "mae": ("MAE", "Mean absolute error on the hidden cells."),
    "bias": ("Bias", "Mean of predicted minus true on the hidden cells. Below 0: predictions are too low."),
    "dc": ("DC", "Distance correlation, 0 to 1: how well the distances between samples are kept."),
    "rmse_highest_tenth": ("Top 10%", "RMSE on the tenth of hidden cells with the highest true values."),
    "rmse_lowest_tenth": ("Bottom 10%", "RMSE on the tenth of hidden cells with the lowest true values."),
    "seconds": ("Seconds", "CPU time of the fit."),
    "steps": ("Steps", "Trials or iterations."),
    "ended_by": ("Ended by", "Why the fit ended."),
}


@dataclass(frozen=True)
class Verdict:
    """``best`` is a method key, or None if no cells were hidden."""

    best: str | None
    headline: str
    warnings: list[str]
    structure: Literal["tropical", "linear", "unclear"] | None = None
    structure_sentence: str = ""


def ranked_results(analysis: Analysis) -> list[Result]:
    """Best prediction first; in the planned order if no cells were hidden."""
    results = list(analysis.results.values())
    return sorted(results, key=lambda result: result.scores.rmse_p) if analysis.hidden.any() else results


def score_table(analysis: Analysis) -> pd.DataFrame:
    """One row a method, indexed by key, best first."""
    rows = {}
    for result in ranked_results(analysis):
        scores = result.scores
        rows[result.key] = (
            *(result.method.label, scores.rmse_p, *scores.interval, scores.rmse_a, scores.mae, scores.bias),
            *(scores.dc, scores.rmse_highest, scores.rmse_lowest),
            *(result.seconds, result.steps, ENDINGS[result.stop_reason]),
        )
    return pd.DataFrame(list(rows.values()), index=list(rows), columns=list(COLUMNS))


def verdict(analysis: Analysis) -> Verdict:
    n_hidden = int(analysis.hidden.sum())
    ranked = ranked_results(analysis)
    if not n_hidden or not ranked:
        why = "No cells were hidden" if ranked else "No method has finished"
        return Verdict(None, f"{why}, so nothing says which method predicts best.", [])
    if n_hidden < FEWEST_CELLS:
        headline = (
            f"{_with_score(ranked[0])} has the lowest error, but {n_hidden} hidden cells are too few "
            "to tell methods apart."
        )
        return Verdict(ranked[0].key, headline, _warnings(analysis))
    return Verdict(ranked[0].key, _headline(ranked), _warnings(analysis), *_structure(analysis))


def _with_score(result: Result) -> str:
    return f"{result.method.label} (RMSE-P {result.scores.rmse_p:#.3g})"


def _listed(results: list[Result]) -> str:
    return ", ".join(result.method.label for result in results)


def _headline(ranked: list[Result]) -> str:
    best = ranked[0]
    sentence = f"{_with_score(best)} predicts the hidden cells best here."
    if len(ranked) == 1:
        return sentence
    if best.scores.clearly_beats(ranked[1].scores):
        return f"{sentence} Its lead over {_with_score(ranked[1])} is beyond noise."
    return f"{sentence} Its lead over {_with_score(ranked[1])} is within noise, so either will do."


def _warnings(analysis: Analysis) -> list[str]:
    warnings = []
    results = list(analysis.results.values())
    if mean := analysis.results.get("column_mean"):
        losers = [result for result in results if result.scores.rmse_p > mean.scores.rmse_p * (1 + 1e-9)]
        if losers:
            warning = (
                f"Worse than simply using each gene's mean (RMSE-P {mean.scores.rmse_p:#.3g}): "
                f"{_listed(losers)}."
            )
            if any(result.method.variant for result in losers):
                warning += " The paper's methods stay below every given value, so they predict too low."
            warnings.append(warning)
    # The paper's family is meant to run against a clock; the others are not.
    if unfinished := [result for result in results if result.cut_short and not result.method.variant]:
        warnings.append(f"Ended before converging, and may do better with more time: {_listed(unfinished)}.")
    return warnings


def shift_note(analysis: Analysis) -> str:
    nmf = analysis.results.get("nmf")
    if nmf is None or not nmf.shift:
        return ""
    return (
        f"NMF cannot take negative values, so {nmf.shift:.3g} was added to every cell for it "
        "and taken off its predictions again."
    )


def _structure(analysis: Analysis) -> tuple[Literal["tropical", "linear", "unclear"] | None, str]:
    """Compares the two least-squares fits of equal rank, which differ only in their product."""
    tropical, linear = analysis.results.get("two_sided"), analysis.results.get("nmf")
    if tropical is None or linear is None:
        return None, ""
    evidence = (
        f"at rank {analysis.settings.rank} the two-sided tropical fit has RMSE-P "
        f"{tropical.scores.rmse_p:#.3g} and NMF {linear.scores.rmse_p:#.3g}"
    )
    mean = analysis.results.get("column_mean")
    if mean and (mean.scores.clearly_beats(tropical.scores) or mean.scores.clearly_beats(linear.scores)):
        # The comparison would only say which of the two overfits less.
        return "unclear", f"Try a lower rank to see if this data is more tropical or more linear: {evidence}."
    if tropical.scores.clearly_beats(linear.scores):
        return "tropical", f"This data looks more tropical than linear: {evidence}."
    if linear.scores.clearly_beats(tropical.scores):
        return "linear", f"This data looks more linear than tropical: {evidence}."
    return "unclear", f"This data looks neither clearly tropical nor clearly linear: {evidence}."
