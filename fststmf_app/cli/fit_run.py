"""What `fststmf fit` does with its arguments. It is imported only when the command runs."""

import argparse
import sys
from dataclasses import replace
from typing import Any

from fststmf_app.cli.preparation_options import chosen_preparation, preparation_overrides
from fststmf_app.cli.progress_bar import progress_bar
from fststmf_app.cli.reading_options import reading_options
from fststmf_app.loading import Source, open_if_saved
from fststmf_core.dataset import Dataset
from fststmf_core.errors import InputError
from fststmf_core.examples import load_example
from fststmf_core.export.folder import REPORT_NAME, check_folder, write_results
from fststmf_core.export.recipes import exact_settings
from fststmf_core.export.record import Origin, Record
from fststmf_core.progress import portion
from fststmf_core.reading import annotate, read_annotations, read_matrix
from fststmf_core.runs.analysis import Analysis
from fststmf_core.runs.filling import FillPlan, default_plan, fill_missing
from fststmf_core.runs.methods import method, method_label
from fststmf_core.runs.runner import run_analysis
from fststmf_core.runs.scoreboard import COLUMNS, score_table, shift_note, verdict
from fststmf_core.runs.settings import Settings

A_METHOD_FAILED = 1
_SETTINGS = ("rank", "time_limit", "seed", "hidden_fraction", "methods", "references", "budgets")
_SHOWN = ["method", "rmse_p", "rmse_a", "dc", "steps", "ended_by"]


def fit_and_write(arguments: argparse.Namespace) -> int:
    _check(arguments)
    dataset, saved, origin = _load(arguments)
    settings, saved_plan = _settings(arguments, dataset, saved)
    if unplanned := [key for key, _ in settings.budgets if key not in settings.planned]:
        raise InputError(f"--budgets names {unplanned[0]}, which is not fitted. Add it to --methods.")
    with progress_bar() as progress:
        prepared = saved.analysis.prepared if saved else None
        analysis = run_analysis(dataset, settings, prepared=prepared, progress=portion(progress, 0, 0.75))
        if not analysis.results:
            raise InputError(f"No method could be fitted. {next(iter(analysis.failures.values()))}")
        filling = fill_missing(analysis, _plan(arguments, analysis, saved_plan), portion(progress, 0.75, 0.9))
        record = Record(analysis, filling, origin)
        written = write_results(arguments.out, record, arguments.overwrite, portion(progress, 0.9, 1))
    _summarise(record)
    print(f"Wrote {len(written)} files. Start with {arguments.out / REPORT_NAME}")
    return A_METHOD_FAILED if analysis.failures else 0


def _check(arguments: argparse.Namespace) -> None:
    """All that can be refused before any data is read."""
    if bool(arguments.files) == bool(arguments.example):
        raise InputError("Give either a FILE to analyse or --example, such as --example golub.")
    Settings(**_given_settings(arguments))
    preparation_overrides(arguments)
    filler = arguments.fill_with and method(arguments.fill_with)
    if arguments.fill_trials and not (filler and filler.variant):
        raise InputError("--fill-trials needs --fill-with and a method of the paper's, such as fast_stmf.")
    check_folder(arguments.out, arguments.overwrite, [*arguments.files, *arguments.annotations])


def _given_settings(arguments: argparse.Namespace) -> dict[str, Any]:
    return {name: value for name in _SETTINGS if (value := getattr(arguments, name)) is not None}


def _load(arguments: argparse.Namespace) -> tuple[Dataset, Record | None, Origin]:
    source = Source(tuple(arguments.files), reading_options(arguments))
    tables = [read_annotations(path) for path in arguments.annotations]
    with progress_bar() as progress:
        if saved := open_if_saved(source, progress):
            dataset = saved.analysis.dataset
        elif arguments.example:
            dataset = load_example(arguments.example)
        else:
            dataset = read_matrix(source.readable, progress=progress, **source.options)
    for name, value in source.options.items() if saved or arguments.example else ():
        if name != "limits" and value not in (None, "auto"):
            flag = name.replace("_", "-")
            raise InputError(f"--{flag} does not apply to a saved analysis or an example. Leave it out.")
    for table in tables:
        dataset = annotate(dataset, table)
    _say(f"Read {dataset.name}: {dataset.values.shape[0]:,} samples × {dataset.values.shape[1]:,} genes.")
    for note in dataset.notes:
        _say(f"Note: {note}")
    # What came through a pipe cannot be read again.
    if saved or not all(path.is_file() or path.is_dir() for path in (*source.files, *arguments.annotations)):
        return dataset, saved, Origin()
    files, annotations = tuple(map(str, arguments.files)), tuple(map(str, arguments.annotations))
    return dataset, saved, Origin(files, source.options if files else {}, arguments.example, annotations)


def _settings(
    arguments: argparse.Namespace, dataset: Dataset, saved: Record | None
) -> tuple[Settings, FillPlan | None]:
    """A saved analysis repeats exactly, with its plan for filling, unless a flag changes a setting."""
    given = _given_settings(arguments)
    if saved is None:
        return Settings(chosen_preparation(arguments, dataset), **given), None
    exact = exact_settings(saved.analysis)
    preparation = replace(exact.preparation, **preparation_overrides(arguments))
    if replace(exact, preparation=preparation, **given) == exact:
        return exact, saved.filling.plan if saved.filling else None
    return replace(saved.analysis.settings, preparation=preparation, **{"budgets": ()} | given), None


def _plan(arguments: argparse.Namespace, analysis: Analysis, saved_plan: FillPlan | None) -> FillPlan:
    plan = saved_plan or default_plan(analysis)
    key, route = arguments.fill_with or plan.method, (arguments.fill_on or plan.route).replace("-", "_")
    steps = arguments.fill_trials or (plan.steps if (key, route) == (plan.method, plan.route) else None)
    return FillPlan(key, "meta_genes" if route == "meta_genes" and analysis.prepared.meta else "genes", steps)


def _summarise(record: Record) -> None:
    analysis, filling = record.analysis, record.filling
    for step in analysis.prepared.steps:
        _say(f"{step.title}: {step.sentence}")
    for key, reason in analysis.failures.items():
        _say(f"{method_label(key)} failed: {reason}")
    scores = score_table(analysis)[_SHOWN].rename(columns=lambda name: COLUMNS[name][0])
    print(scores.to_string(index=False, float_format="{:#.4g}".format, na_rep="-"), end="\n\n")
    found = verdict(analysis)
    for sentence in filter(
        None, (found.headline, *found.warnings, found.structure_sentence, shift_note(analysis))
    ):
        print(sentence)
    if filling is not None and filling.values.size:
        print(f"Filled {filling.values.size:,} missing cells with {method_label(filling.plan.method)}.")


def _say(text: str) -> None:
    """On one line, and with nothing from a file that a terminal would obey."""
    print("".join(sign if sign.isprintable() else " " for sign in text), file=sys.stderr)
