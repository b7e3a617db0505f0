"""Fills the really missing cells of every kept gene, and measures how well that works."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from fststmf_core.errors import InputError
from fststmf_core.evaluation.metrics import rmse
from fststmf_core.preparation.holdout import hold_out
from fststmf_core.preparation.metagenes import MetaGenes, agglomerate
from fststmf_core.progress import Progress, portion, silent
from fststmf_core.runs.analysis import Analysis
from fststmf_core.runs.methods import method
from fststmf_core.runs.scoreboard import verdict
from fststmf_core.runs.settings import Settings
from fststmf_core.runs.warmup import wait_until_warm
from fststmf_core.validation import require_choice

Route = Literal["genes", "meta_genes"]

# Up to this size a fit on the genes themselves takes seconds; it is usually the more accurate.
MOST_CELLS_ON_GENES = 3_000_000


@dataclass(frozen=True)
class FillPlan:
    """Which method fills, and whether it is fitted on the genes or on the meta-genes.

    ``steps`` are the trials of the checking fit and of the final fit. With them, a method of the
    paper's family repeats exactly; without them it runs to the time limit.
    """

    method: str
    route: Route = "genes"
    steps: tuple[int, int] | None = None

    def __post_init__(self) -> None:
        method(self.method)
        require_choice("The route", self.route, ("genes", "meta_genes"))


@dataclass(frozen=True, eq=False)
class Filling:
    """``values`` has one entry for each missing cell of ``prepared.genes``, in row-major order.

    ``rmse`` is the error of the same procedure on hidden gene-level cells, on the transformed scale,
    and ``mean_rmse`` that of each gene's mean; NaN where no cell could be hidden. ``plan`` repeats it.
    """

    plan: FillPlan
    values: np.ndarray
    rmse: float
    mean_rmse: float


def count_missing(analysis: Analysis) -> int:
    return int(np.isnan(analysis.prepared.genes.to_numpy()).sum())


def default_plan(analysis: Analysis) -> FillPlan:
    """The best method on the scoreboard, on the genes themselves unless they are too many."""
    prepared = analysis.prepared
    many = prepared.meta is not None and prepared.genes.size > MOST_CELLS_ON_GENES
    return FillPlan(verdict(analysis).best or "soft_impute", "meta_genes" if many else "genes")


def fill_missing(analysis: Analysis, plan: FillPlan | None = None, progress: Progress = silent) -> Filling:
    """Check the plan on hidden gene-level cells, then refit on all given cells and predict the rest."""
    plan = plan or default_plan(analysis)
    prepared, settings = analysis.prepared, analysis.settings
    genes = prepared.genes.to_numpy()
    missing = np.isnan(genes)
    if not missing.any():
        return Filling(plan, np.empty(0), np.nan, np.nan)
    wait_until_warm(progress)
    meta = prepared.meta if plan.route == "meta_genes" else None
    check_steps, final_steps = plan.steps or (None, None)
    error, mean_error, check_steps = _check(analysis, plan, meta, check_steps, portion(progress, 0, 0.6))
    doing = f"Refitting {method(plan.method).label} on all given cells"
    prediction, final_steps = _predict(
        genes, meta, plan, settings, final_steps, _reporter(progress, 0.6, doing)
    )
    if method(plan.method).variant:
        plan = replace(plan, steps=(check_steps, final_steps))
    return Filling(plan, prediction[missing], error, mean_error)


def _check(
    analysis: Analysis, plan: FillPlan, meta: MetaGenes | None, steps: int | None, progress: Progress
) -> tuple[float, float, int]:
    genes, settings = analysis.prepared.genes.to_numpy(), analysis.settings
    try:
        train, hidden = hold_out(genes, settings.hidden_fraction or Settings.hidden_fraction, settings.seed)
    except InputError:  # Too sparse to spare cells; it can still be filled.
        return np.nan, np.nan, 0
    if meta is not None:
        # Clustered anew, so that the hidden cells have no say in which genes go together.
        meta = agglomerate(train, meta.values.shape[1], progress=portion(progress, 0, 0.6))
    doing = f"Testing {method(plan.method).label} on hidden cells of single genes"
    report = _reporter(progress, 0.1 if meta is None else 0.6, doing)
    prediction, steps = _predict(train, meta, plan, settings, steps, report)
    means = np.broadcast_to(np.nanmean(train, axis=0), genes.shape)
    return rmse(genes, prediction, hidden), rmse(genes, means, hidden), steps


def _reporter(progress: Progress, share: float, doing: str) -> Callable[[object], None]:
    return lambda _: progress(share, doing)


def _predict(
    genes: np.ndarray,
    meta: MetaGenes | None,
    plan: FillPlan,
    settings: Settings,
    steps: int | None,
    report: Callable[[object], None],
) -> tuple[np.ndarray, int]:
    chosen = method(plan.method)
    # Only the paper's family needs a clock; the others end by themselves.
    time_limit, steps = (settings.time_limit, steps) if chosen.variant else (None, None)
    model = chosen.build(settings.rank, settings.seed, time_limit, steps)
    prediction = model.fit(genes if meta is None else meta.values, callback=report).reconstruct()
    if meta is not None:
        prediction = prediction[:, meta.values.columns.get_indexer(meta.labels)]
        prediction += np.nanmean(genes - prediction, axis=0)
    return prediction, model.n_iter_
