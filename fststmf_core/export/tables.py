"""The CSV files of an analysis."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from fststmf_core.export.files import csv_bytes
from fststmf_core.export.record import Output, Record
from fststmf_core.interpretation.convention import factors_of
from fststmf_core.runs.analysis import Analysis, Result
from fststmf_core.runs.curves import race
from fststmf_core.runs.filled_tables import filled_cells, filled_matrix, removed_rows
from fststmf_core.runs.methods import catalogue
from fststmf_core.runs.scoreboard import score_table

_DESCRIPTIONS = {
    "scores.csv": "How well each method fits and predicts, best first.",
    "imputed.csv": "Your matrix with its missing cells filled. Measured values are unchanged.",
    "filled_cells.csv": "Each cell that was filled, with its value.",
    "removed_rows.csv": "Each gene and sample that preparation removed, and the step that did.",
    "sample_groups.csv": "Each sample's dominant factor under each method, beside its annotations.",
    "meta_genes.csv": "The genes in each meta-gene, the most typical first.",
    "meta_gene_values.csv": "Samples × meta-genes: the matrix that was factorized.",
    "traces.csv": "Each method's error against time and steps.",
}


def result_tables(record: Record) -> list[Output]:
    """U.csv and V.csv are of the first method that has factors; the other pairs carry their method's key."""
    analysis, meta = record.analysis, record.analysis.prepared.meta
    fitted = [result for result in analysis.results.values() if result.method.product]
    frames: dict[str, Callable[[], pd.DataFrame]] = {"scores.csv": lambda: _scores(analysis)}
    if (filling := record.filling) is not None:
        scale, keep = record.original_scale, record.keep_removed
        frames["imputed.csv"] = partial(filled_matrix, analysis, filling, scale, keep)
        if record.fill is not None:
            frames["filled_cells.csv"] = lambda: filled_cells(analysis, filling, scale).set_index("sample")
    if any(step.removed_genes or step.removed_samples for step in analysis.prepared.steps):
        frames["removed_rows.csv"] = lambda: removed_rows(analysis).set_index("kind")
    if fitted:
        frames["sample_groups.csv"] = lambda: _sample_groups(analysis, fitted)
    if meta is not None:
        frames["meta_genes.csv"] = lambda: meta.members.set_index("meta_gene")
        frames["meta_gene_values.csv"] = lambda: meta.values.rename_axis(index="sample")
    frames["traces.csv"] = lambda: _traces(analysis)
    pairs = [_factor_tables(analysis, result, "" if result is fitted[0] else result.key) for result in fitted]
    tables = [_table(name, _DESCRIPTIONS[name], frame) for name, frame in frames.items()]
    return [
        *(table for pair in pairs[:1] for table in pair),
        *tables,
        *(t for pair in pairs[1:] for t in pair),
    ]


def every_table_name() -> list[str]:
    """Whatever any analysis might write."""
    return [*(name for key in ("", *catalogue()) for name in _factor_names(key)), *_DESCRIPTIONS]


def _table(name: str, description: str, frame: Callable[[], pd.DataFrame]) -> Output:
    return Output(name, description, lambda: csv_bytes(frame()))


def _factor_names(key: str) -> list[str]:
    return [f"{side}_{key}.csv" if key else f"{side}.csv" for side in "UV"]


def _factor_tables(analysis: Analysis, result: Result, key: str) -> list[Output]:
    label, genes = result.method.label, "genes" if analysis.prepared.meta is None else "meta-genes"
    model = (
        "the largest U[i,k] + V[k,j]" if result.method.product == "max_plus" else "the sum of U[i,k] × V[k,j]"
    )
    model += f", less {result.shift!r}" if result.shift else ""
    U_name, V_name = _factor_names(key)
    return [
        _table(
            U_name,
            f"{label}: samples × factors.",
            lambda: factors_of(analysis, result).U.rename_axis(index="sample"),
        ),
        _table(
            V_name,
            f"{label}: factors × {genes}. The model of cell i, j is {model}.",
            lambda: factors_of(analysis, result).V.rename_axis(index="factor"),
        ),
    ]


def _scores(analysis: Analysis) -> pd.DataFrame:
    return score_table(analysis).rename_axis(index="key").reset_index().set_index("method")


def _sample_groups(analysis: Analysis, fitted: list[Result]) -> pd.DataFrame:
    groups = [factors_of(analysis, result).groups.rename(result.method.label) for result in fitted]
    annotations = analysis.dataset.annotations.reindex(analysis.prepared.matrix.index)
    return pd.concat([*groups, annotations], axis=1).rename_axis(index="sample")


def _traces(analysis: Analysis) -> pd.DataFrame:
    traces = {result.method.label: result.trace for result in analysis.results.values()}
    table = pd.concat(traces, names=["method", None]).droplevel(1).rename(columns={"error": "b_norm"})
    scale = race(analysis).scale
    return table.assign(ne=scale.of(table["b_norm"].to_numpy()) if scale else np.nan)
