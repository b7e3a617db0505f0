"""An analysis as the fields of the saved file, spelled out: the classes may change, the file may not."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fststmf_core.dataset import Dataset, Layout
from fststmf_core.export.files import write_atomically
from fststmf_core.export.record import Record
from fststmf_core.export.saved.archive import is_column_major, packed
from fststmf_core.export.saved.genes import derived_genes
from fststmf_core.preparation.metagenes import MetaGenes
from fststmf_core.preparation.pipeline import Prepared
from fststmf_core.progress import Progress, silent
from fststmf_core.runs.analysis import Result
from fststmf_core.runs.filling import Filling
from fststmf_core.runs.settings import Settings

Fields = dict[str, Any]


def save_analysis(path: str | Path, record: Record) -> None:
    """Write a `.fststmf` file, whole or not at all."""
    write_atomically(path, analysis_bytes(record))


def analysis_bytes(record: Record, progress: Progress = silent) -> bytes:
    analysis = record.analysis
    content = {
        "software": record.versions,
        "data": _data(analysis.dataset),
        "settings": _settings(analysis.settings),
        "prepared": _prepared(analysis.prepared, analysis.dataset),
        "hidden": analysis.hidden,
        "results": [_result(result) for result in analysis.results.values()],
        "failures": analysis.failures,
        "filling": record.filling and _filling(record.filling),
    }
    return packed(content, progress)


def _names(index: pd.Index | pd.Series) -> list[str]:
    return [str(name) for name in index.tolist()]


def _data(dataset: Dataset) -> Fields:
    annotations = dataset.annotations.reindex(dataset.values.index)
    return {
        "name": dataset.name,
        "samples": _names(dataset.values.index),
        "features": _names(dataset.values.columns),
        "values": dataset.values.to_numpy(dtype=np.float64),
        "annotations": [_annotation(str(name), column) for name, column in annotations.items()],
        "notes": dataset.notes,
        "samples_in": dataset.samples_in,
        "source_samples": dataset.source_samples,
        "source_features": dataset.source_features,
        "symbols": dataset.symbols,
        "id_header": dataset.id_header,
        "layout": dataset.layout and _layout(dataset.layout),
    }


def _annotation(name: str, column: pd.Series) -> Fields:
    kinds = {"f": ("number", float), "i": ("integer", int), "u": ("integer", int), "b": ("boolean", bool)}
    kind, plain = kinds.get(column.dtype.kind, ("text", str))
    cells = zip(column.tolist(), column.isna().tolist(), strict=True)
    return {"name": name, "kind": kind, "values": [None if gap else plain(cell) for cell, gap in cells]}


def _layout(layout: Layout) -> Fields:
    return {
        "format": layout.format,
        "header_row": layout.header_row,
        "id_column": layout.id_column,
        "measure": layout.measure,
        "decimal": layout.decimal,
        "sheet": layout.sheet,
        "id_columns": layout.id_columns,
        "measures": layout.measures,
        "sheets": layout.sheets,
    }


def _settings(settings: Settings) -> Fields:
    preparation = settings.preparation
    return {
        "preparation": {
            "zeros_as_missing": preparation.zeros_as_missing,
            "merge_duplicates": preparation.merge_duplicates,
            "counts_per_million": preparation.counts_per_million,
            "log2": preparation.log2,
            "max_missing": preparation.max_missing,
            "drop_constant": preparation.drop_constant,
            "gene_list": preparation.gene_list,
            "most_variable": preparation.most_variable,
            "center": preparation.center,
            "scale": preparation.scale,
            "meta_genes": preparation.meta_genes,
            "left_out_samples": preparation.left_out_samples,
        },
        "hidden_fraction": float(settings.hidden_fraction),
        "methods": settings.methods,
        "references": settings.references,
        "rank": settings.rank,
        "seed": settings.seed,
        "time_limit": float(settings.time_limit),
        "budgets": [{"method": key, "steps": steps} for key, steps in settings.budgets],
    }


def _prepared(prepared: Prepared, dataset: Dataset) -> Fields:
    genes, scaling, tree = prepared.genes, prepared.scaling, prepared.tree
    values = genes.to_numpy()
    merged = prepared.features["column"].count() > genes.shape[1]
    zeros_as_missing = prepared.settings.zeros_as_missing
    derived = (
        None
        if merged
        else derived_genes(dataset.values, genes.index, genes.columns, scaling, zeros_as_missing)
    )
    follows = derived is not None and np.array_equal(derived, values, equal_nan=True)
    return {
        "samples": _names(genes.index),
        "genes": _names(genes.columns),
        "values": None if follows else values,
        "column_major": is_column_major(values),
        "gene_of_feature": genes.columns.get_indexer(prepared.features["column"]),
        "removed_by": [None if pd.isna(title) else title for title in prepared.features["removed_by"]],
        "scaling": {
            "sample_factors": _named_numbers(scaling.sample_factors),
            "log2": scaling.log2,
            "centers": _named_numbers(scaling.centers),
            "spreads": _named_numbers(scaling.spreads),
        },
        "steps": [
            {
                "title": step.title,
                "sentence": step.sentence,
                "removed_genes": step.removed_genes,
                "removed_samples": step.removed_samples,
                "not_found": step.not_found,
            }
            for step in prepared.steps
        ],
        "tree": tree and {"merges": tree.merges, "heights": tree.heights},
        "meta_genes": prepared.meta and _meta_genes(prepared.meta),
        "checksum": prepared.source,
    }


def _named_numbers(numbers: pd.Series | None) -> Fields | None:
    return None if numbers is None else {"names": _names(numbers.index), "values": numbers.to_numpy()}


def _meta_genes(meta: MetaGenes) -> Fields:
    members = meta.members.set_index("gene").loc[meta.labels.index]
    return {
        "names": _names(meta.values.columns),
        "values": meta.values.to_numpy(),
        "of_gene": meta.values.columns.get_indexer(meta.labels),
        "symbols": _names(members["symbol"]),
        "distances": members["distance"].to_numpy(),
    }


def _result(result: Result) -> Fields:
    scores, trace = result.scores, result.trace
    return {
        "method": result.key,
        "steps": result.steps,
        "seconds": result.seconds,
        "stop_reason": result.stop_reason,
        "U": result.U,
        "V": result.V,
        "shift": float(result.shift),
        "prediction": result.dense,
        "trace": {
            "seconds": trace["seconds"].to_numpy(),
            "steps": trace["step"].to_numpy(),
            "errors": trace["error"].to_numpy(),
        },
        "scores": {
            "rmse_a": scores.rmse_a,
            "dc": scores.dc,
            "rmse_p": scores.rmse_p,
            "mae": scores.mae,
            "bias": scores.bias,
            "rmse_highest": scores.rmse_highest,
            "rmse_lowest": scores.rmse_lowest,
            "resampled": scores.resampled,
        },
    }


def _filling(filling: Filling) -> Fields:
    return {
        "method": filling.plan.method,
        "route": filling.plan.route,
        "steps": filling.plan.steps,
        "values": filling.values,
        "rmse": filling.rmse,
        "mean_rmse": filling.mean_rmse,
    }
