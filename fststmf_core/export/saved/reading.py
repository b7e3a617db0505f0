"""The fields of a saved file back to an analysis. Nothing is fitted, and nothing in the file is trusted."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from fststmf_core.dataset import Dataset, Layout
from fststmf_core.errors import InputError
from fststmf_core.evaluation.scores import Scores
from fststmf_core.export.record import Record
from fststmf_core.export.saved.archive import Field, SavedSource, damaged, unpacked
from fststmf_core.export.saved.genes import derived_genes
from fststmf_core.preparation.cleaning import Step
from fststmf_core.preparation.metagenes import MetaGenes
from fststmf_core.preparation.pipeline import Prepared
from fststmf_core.preparation.scaling import Scaling
from fststmf_core.preparation.settings import Preparation
from fststmf_core.preparation.ward import WardTree
from fststmf_core.progress import Progress, silent
from fststmf_core.reading.limits import Limits, current_limits
from fststmf_core.runs.analysis import Analysis, Result
from fststmf_core.runs.filling import Filling, FillPlan
from fststmf_core.runs.methods import catalogue, method
from fststmf_core.runs.settings import Settings

Value = TypeVar("Value")


def open_analysis(
    source: SavedSource, *, limits: Limits | None = None, progress: Progress = silent
) -> Record:
    """Read a `.fststmf` file, given as a path or a binary file. Any damage raises `InputError`."""
    with unpacked(source, limits or current_limits(), progress) as saved:
        try:
            return _record(saved)
        except UnicodeError as error:
            raise damaged("a name is not valid text") from error


def _record(saved: Field) -> Record:
    settings = _settings(saved["settings"], saved["version"].integer())
    dataset = _dataset(saved["data"])
    known = set(settings.preparation.left_out_samples) <= set(dataset.values.index)
    saved["settings"].require(known, "leave out a sample that the data lacks")
    prepared = _prepared(saved["prepared"], dataset, settings.preparation)
    matrix = prepared.matrix.to_numpy()
    saved["settings"]["rank"].require(settings.rank <= min(matrix.shape), "exceeds the matrix")
    hidden = saved["hidden"].array("b", *matrix.shape)
    saved["hidden"].require(not np.isnan(matrix[hidden]).any(), "includes missing cells")
    results = [_result(entry, matrix.shape, settings.rank) for entry in saved["results"].entries()]
    failures = saved["failures"].text_by_name()
    ended = [result.key for result in results] + list(failures)
    planned = len(set(ended)) == len(ended) and set(ended) <= set(settings.planned)
    saved["results"].require(planned, "are not those of the planned methods")
    sizes = {result.scores.resampled.size for result in results}
    saved["results"].require(len(sizes) <= 1, "do not share their resamples")
    analysis = Analysis(
        dataset, settings, prepared, hidden, {result.key: result for result in results}, failures
    )
    filling = saved["filling"].or_none(lambda field: _filling(field, prepared))
    return Record(analysis, filling, versions=saved["software"].text_by_name())


def _checked(build: Callable[..., Value], *arguments: Any, **keywords: Any) -> Value:
    """Here a refusal means damage, and not a setting that the user could change."""
    try:
        return build(*arguments, **keywords)
    except InputError as error:
        raise damaged(f"it holds an impossible setting ({str(error).partition('. ')[0]})") from error


def _names(field: Field) -> pd.Index:
    names = pd.Index(field.texts(), dtype="str")
    field.require(names.size and names.is_unique, "is empty or repeats a name")
    return names


def _finite(field: Field, *shape: int | None) -> np.ndarray:
    array = field.array("f", *shape)
    field.require(np.isfinite(array).all(), "holds a value that is not a finite number")
    return array


def _matrix(field: Field, values: np.ndarray, rows: pd.Index, columns: pd.Index) -> pd.DataFrame:
    """One that can be fitted."""
    missing = np.isnan(values)
    field.require(not np.isinf(values).any(), "holds an infinite value")
    field.require(not (missing.all(axis=0).any() or missing.all(axis=1).any()), "has an empty row or column")
    return pd.DataFrame(values, rows, columns, copy=False)


def _method(field: Field) -> str:
    if field.text() not in catalogue():
        raise InputError(
            f"The saved analysis uses a method, {field.text()[:40]!r}, that this version does not have. "
            "Upgrade fststmf to open it; if that does not help, the file is damaged."
        )
    return field.text()


def _dataset(data: Field) -> Dataset:
    samples, features = _names(data["samples"]), _names(data["features"])
    columns = data["annotations"].entries()
    annotations = {column["name"].text(): _annotation(column, samples) for column in columns}
    data["annotations"].require(len(annotations) == len(columns), "repeats a name")
    return Dataset(
        values=pd.DataFrame(
            data["values"].array("f", len(samples), len(features)), samples, features, copy=False
        ),
        annotations=pd.DataFrame(annotations, samples),
        notes=data["notes"].texts(),
        name=data["name"].text(),
        samples_in=data["samples_in"].choice("rows", "columns"),
        source_samples=data["source_samples"].text_by_name(),
        source_features=data["source_features"].text_by_name(),
        symbols=data["symbols"].text_by_name(),
        id_header=data["id_header"].text(),
        layout=data["layout"].or_none(_layout),
    )


def _annotation(column: Field, samples: pd.Index) -> pd.Series:
    # For each kind: how to read a cell, and the column's type without and with missing cells.
    kinds: dict[str, tuple[Callable[[Field], Any], str, str]] = {
        "text": (Field.text, "str", "str"),
        "number": (Field.number, "float64", "float64"),
        "integer": (lambda cell: cell.integer(least=-(2**63)), "int64", "Int64"),
        "boolean": (Field.flag, "bool", "boolean"),
    }
    kind = column["kind"].choice(*kinds)
    read, complete, with_gaps = kinds[kind]
    cells = [cell.or_none(read) for cell in column["values"].entries(len(samples))]
    column.require(kind != "integer" or all((cell or 0) < 2**63 for cell in cells), "is out of range")
    return pd.Series(cells, samples, with_gaps if None in cells else complete)


def _layout(layout: Field) -> Layout:
    return Layout(
        format=layout["format"].text(),
        header_row=layout["header_row"].or_none(Field.integer),
        id_column=layout["id_column"].or_none(Field.text),
        measure=layout["measure"].or_none(Field.text),
        decimal=layout["decimal"].or_none(Field.text),
        sheet=layout["sheet"].or_none(Field.text),
        id_columns=tuple(layout["id_columns"].texts()),
        measures=tuple(layout["measures"].texts()),
        sheets=tuple(layout["sheets"].texts()),
    )


def _settings(settings: Field, version: int) -> Settings:
    asked = settings["preparation"]
    preparation = _checked(
        Preparation,
        zeros_as_missing=asked["zeros_as_missing"].flag(),
        merge_duplicates=asked["merge_duplicates"].flag(),
        counts_per_million=asked["counts_per_million"].flag(),
        log2=asked["log2"].flag(),
        max_missing=asked["max_missing"].number(),
        drop_constant=asked["drop_constant"].flag(),
        gene_list=tuple(asked["gene_list"].texts()),
        most_variable=asked["most_variable"].integer(),
        center=asked["center"].flag(),
        scale=asked["scale"].flag(),
        meta_genes=asked["meta_genes"].integer(),
        left_out_samples=tuple(asked["left_out_samples"].texts()) if version >= 2 else (),
    )
    budgets = settings["budgets"].entries()
    return _checked(
        Settings,
        preparation=preparation,
        hidden_fraction=settings["hidden_fraction"].number(),
        methods=tuple(map(_method, settings["methods"].entries())),
        references=tuple(map(_method, settings["references"].entries())),
        rank=settings["rank"].integer(),
        seed=settings["seed"].integer(),
        time_limit=settings["time_limit"].number(),
        budgets=tuple((_method(budget["method"]), budget["steps"].integer()) for budget in budgets),
    )


def _prepared(prepared: Field, dataset: Dataset, preparation: Preparation) -> Prepared:
    samples, genes = _names(prepared["samples"]), _names(prepared["genes"])
    prepared["samples"].require(
        samples.isin(dataset.values.index).all(), "names a sample that the data lacks"
    )
    scaling = Scaling(
        sample_factors=_named_numbers(prepared["scaling"]["sample_factors"], samples),
        log2=prepared["scaling"]["log2"].flag(),
        centers=_named_numbers(prepared["scaling"]["centers"], genes),
        spreads=_named_numbers(prepared["scaling"]["spreads"], genes),
    )
    values = prepared["values"].or_none(lambda field: field.array("f", len(samples), len(genes)))
    if values is None:
        values = _checked(
            derived_genes, dataset.values, samples, genes, scaling, preparation.zeros_as_missing
        )
        prepared["genes"].require(values is not None, "names a gene that the data lacks")
    values = np.asarray(values, order="F" if prepared["column_major"].flag() else "C")
    return Prepared(
        settings=preparation,
        genes=_matrix(prepared["values"], values, samples, genes),
        meta=prepared["meta_genes"].or_none(lambda field: _meta_genes(field, samples, genes)),
        tree=prepared["tree"].or_none(lambda field: _tree(field, len(genes))),
        steps=tuple(map(_step, prepared["steps"].entries())),
        scaling=scaling,
        features=_features(prepared, dataset.values.columns, genes),
        source=prepared["checksum"].text(),
    )


def _named_numbers(field: Field, needed: pd.Index) -> pd.Series | None:
    if (names := field.or_none(lambda given: _names(given["names"]))) is None:
        return None
    field.require(needed.isin(names).all(), "lacks a name")
    return pd.Series(_finite(field["values"], len(names)), names)


def _features(prepared: Field, features: pd.Index, genes: pd.Index) -> pd.DataFrame:
    positions = prepared["gene_of_feature"].array("i", len(features))
    removed_by = [entry.or_none(Field.text) for entry in prepared["removed_by"].entries(len(features))]
    kept = np.array([title is None for title in removed_by])
    matches = (
        np.array_equal(np.unique(positions[kept]), np.arange(len(genes))) and (positions[~kept] == -1).all()
    )
    prepared["gene_of_feature"].require(matches, "does not match the genes")
    column = np.where(kept, genes.to_numpy(dtype=object)[positions], None)
    return pd.DataFrame({"column": column, "removed_by": removed_by}, features, dtype="str")


def _step(step: Field) -> Step:
    return Step(
        title=step["title"].text(),
        sentence=step["sentence"].text(),
        removed_genes=tuple(step["removed_genes"].texts()),
        removed_samples=tuple(step["removed_samples"].texts()),
        not_found=tuple(step["not_found"].texts()),
    )


def _tree(tree: Field, n_genes: int) -> WardTree:
    merges = tree["merges"].array("i", n_genes - 1, 2)
    kept, absorbed = merges.T
    each_once = np.array_equal(np.sort(absorbed), np.arange(1, n_genes))
    tree["merges"].require(each_once and ((kept >= 0) & (kept < absorbed)).all(), "is not a tree")
    return WardTree(merges, _finite(tree["heights"], n_genes - 1))


def _meta_genes(meta: Field, samples: pd.Index, genes: pd.Index) -> MetaGenes:
    names = _names(meta["names"])
    groups = meta["of_gene"].array("i", len(genes))
    meta["of_gene"].require(
        np.array_equal(np.unique(groups), np.arange(len(names))), "does not match the names"
    )
    labels = pd.Series(names[groups], genes, name="meta_gene")
    symbols, distances = meta["symbols"].texts(len(genes)), _finite(meta["distances"], len(genes))
    members = pd.DataFrame(
        {"meta_gene": labels.array, "gene": genes, "symbol": symbols, "distance": distances}
    )
    return MetaGenes(
        values=_matrix(meta["values"], meta["values"].array("f", len(samples), len(names)), samples, names),
        labels=labels,
        members=members.iloc[np.lexsort((distances, groups))].reset_index(drop=True),
    )


def _result(result: Field, shape: tuple[int, ...], rank: int) -> Result:
    key, trace, scores = _method(result["method"]), result["trace"], result["scores"]
    seconds = _finite(trace["seconds"], None)
    trace.require(seconds.size, "is empty")
    steps, errors = trace["steps"].array("i", seconds.size), _finite(trace["errors"], seconds.size)
    result["shift"].require(np.isfinite(result["shift"].number()), "is not finite")
    has_factors = method(key).product is not None
    return Result(
        key=key,
        trace=pd.DataFrame({"seconds": seconds, "step": steps, "error": errors}),
        steps=result["steps"].integer(),
        seconds=result["seconds"].number(),
        stop_reason=result["stop_reason"].choice(
            "converged", "time_limit", "max_trials", "max_iter", "stopped"
        ),
        scores=Scores(
            rmse_a=scores["rmse_a"].number(),
            dc=scores["dc"].number(),
            rmse_p=scores["rmse_p"].number(),
            mae=scores["mae"].number(),
            bias=scores["bias"].number(),
            rmse_highest=scores["rmse_highest"].number(),
            rmse_lowest=scores["rmse_lowest"].number(),
            resampled=scores["resampled"].array("f", None),
        ),
        U=_finite(result["U"], shape[0], rank) if has_factors else None,
        V=_finite(result["V"], rank, shape[1]) if has_factors else None,
        shift=result["shift"].number(),
        dense=None if has_factors else _finite(result["prediction"], *shape),
    )


def _filling(filling: Field, prepared: Prepared) -> Filling:
    steps = filling["steps"].or_none(lambda field: tuple(entry.integer() for entry in field.entries(2)))
    return Filling(
        plan=FillPlan(_method(filling["method"]), filling["route"].choice("genes", "meta_genes"), steps),
        values=_finite(filling["values"], int(np.isnan(prepared.genes.to_numpy()).sum())),
        rmse=filling["rmse"].number(),
        mean_rmse=filling["mean_rmse"].number(),
    )
