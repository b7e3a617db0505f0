"""What `fststmf fit` does with its arguments. It is imported only when the command runs."""

import argparse
from contextlib import suppress
from dataclasses import replace
from typing import Any

from fststmf_app.cli.preparation_options import chosen_preparation, preparation_overrides
from fststmf_app.cli.progress_bar import progress_bar
from fststmf_app.cli.reading_options import reading_options
from fststmf_app.cli.run_input import read_input, say_what_was_read
from fststmf_app.cli.terminal import say, say_table
from fststmf_app.loading import Source
from fststmf_core.dataset import Dataset
from fststmf_core.errors import InputError
from fststmf_core.export.folder import REPORT_NAME, check_folder, write_results
from fststmf_core.export.recipes import exact_settings
from fststmf_core.export.record import Origin, Record
from fststmf_core.export.report import filling_sentence
from fststmf_core.preparation.holdout import hold_out
from fststmf_core.preparation.pipeline import Prepared, prepare
from fststmf_core.preparation.settings import Preparation
from fststmf_core.progress import portion
from fststmf_core.reading import annotate, read_annotations
from fststmf_core.runs.analysis import Analysis
from fststmf_core.runs.filled_tables import removed_any_gap, removed_rows
from fststmf_core.runs.filling import FillPlan, default_plan, fill_missing
from fststmf_core.runs.jobs import failure_reason
from fststmf_core.runs.methods import method, method_label
from fststmf_core.runs.runner import run_analysis
from fststmf_core.runs.scoreboard import COLUMNS, score_table, shift_note, verdict
from fststmf_core.runs.settings import Settings
from fststmf_core.runs.warmup import start_warm_up
from fststmf_core.validation import require_rank

A_METHOD_FAILED = 1
_SETTINGS = ("rank", "time_limit", "seed", "hidden_fraction", "methods", "references", "budgets")
_SHOWN = ["method", "rmse_p", "rmse_a", "dc", "steps", "ended_by"]


def fit_and_write(arguments: argparse.Namespace) -> int:
    _check(arguments)
    try:
        record = _analyse(arguments)
        with progress_bar() as progress:
            written = write_results(arguments.out, record, arguments.overwrite, progress)
    except MemoryError as error:
        raise InputError(failure_reason(error)) from error
    _summarise(record)
    say(f"Wrote {len(written)} files. Start with {arguments.out / REPORT_NAME}")
    return A_METHOD_FAILED if record.analysis.failures else 0


def _check(arguments: argparse.Namespace) -> None:
    """All that can be refused before any data is read."""
    if bool(arguments.files) == bool(arguments.example):
        raise InputError("Give either a FILE to analyse or --example, such as --example golub.")
    Settings(**_given_settings(arguments))
    preparation_overrides(arguments)
    filler = arguments.fill_with and method(arguments.fill_with)
    if arguments.fill_trials and not (filler and filler.variant):
        raise InputError("--fill-trials needs --fill-with and a method of the paper's, such as fast_stmf.")
    if arguments.as_fitted and arguments.keep_removed:
        raise InputError("Removed rows have no transformed values. Leave out --as-fitted or --keep-removed.")
    inputs = [*arguments.files, *arguments.annotations, *filter(None, [arguments.genes_file])]
    check_folder(arguments.out, arguments.overwrite, inputs)


def _given_settings(arguments: argparse.Namespace) -> dict[str, Any]:
    return {name: value for name in _SETTINGS if (value := getattr(arguments, name)) is not None}


def _analyse(arguments: argparse.Namespace) -> Record:
    dataset, saved, origin = _load(arguments)
    settings, saved_plan = _settings(arguments, dataset, saved)
    _check_against(dataset, settings, arguments)
    start_warm_up()
    prepared = saved.analysis.prepared if saved else None
    if prepared is None or prepared.settings != settings.preparation:
        with progress_bar() as progress:
            prepared = prepare(dataset, settings.preparation, progress, prepared)
    for step in prepared.steps:
        say(f"{step.title}: {step.sentence}")
    settings = _scaled_down(settings, prepared, arguments)
    with progress_bar() as progress:
        analysis = run_analysis(dataset, settings, prepared=prepared, progress=portion(progress, 0, 0.8))
        if not analysis.results:
            raise InputError(f"No method could be fitted. {next(iter(analysis.failures.values()))}")
        filling = fill_missing(analysis, _plan(arguments, analysis, saved_plan), portion(progress, 0.8, 1))
    keep = arguments.keep_removed
    if keep is None:
        keep = not arguments.as_fitted and not removed_any_gap(analysis)
    return Record(analysis, filling, origin, original_scale=not arguments.as_fitted, keep_removed=keep)


def _load(arguments: argparse.Namespace) -> tuple[Dataset, Record | None, Origin]:
    source = Source(tuple(arguments.files), reading_options(arguments))
    tables = [read_annotations(path) for path in arguments.annotations]
    dataset, saved = read_input(source, arguments.example)
    for name, value in source.options.items() if saved or arguments.example else ():
        if name != "limits" and value not in (None, "auto"):
            flag = name.replace("_", "-")
            raise InputError(f"--{flag} does not apply to a saved analysis or an example. Leave it out.")
    for table in tables:
        dataset = annotate(dataset, table)
    say_what_was_read(dataset)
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
        preparation = chosen_preparation(arguments, dataset, meta_genes=Preparation.meta_genes)
        return Settings(preparation, **given), None
    exact = exact_settings(saved.analysis)
    preparation = replace(exact.preparation, **preparation_overrides(arguments, dataset))
    if replace(exact, preparation=preparation, **given) == exact:
        return exact, saved.filling.plan if saved.filling else None
    changes: dict[str, Any] = {"preparation": preparation, "budgets": ()} | given
    return replace(saved.analysis.settings, **changes), None


def _check_against(dataset: Dataset, settings: Settings, arguments: argparse.Namespace) -> None:
    """All that can be refused before the genes are clustered."""
    if unplanned := [key for key, _ in settings.budgets if key not in settings.planned]:
        raise InputError(f"--budgets names {unplanned[0]}, which is not fitted. Add it to --methods.")
    if arguments.rank is not None and min(dataset.values.shape) > 1:
        n_samples, n_genes = dataset.values.shape
        counts = n_genes, settings.preparation.most_variable, settings.preparation.meta_genes
        require_rank(settings.rank, (n_samples, min(filter(None, counts))))


def _scaled_down(settings: Settings, prepared: Prepared, arguments: argparse.Namespace) -> Settings:
    """Defaults give way to a matrix that is too small or too sparse for them. What was asked for does not."""
    if arguments.rank is None and settings.rank > (most := min(prepared.matrix.shape)):
        say(f"Rank {most} is used, the highest that this matrix allows.")
        settings = replace(settings, rank=most)
    if arguments.hidden_fraction is None:
        for share in (settings.hidden_fraction, settings.hidden_fraction / 2, 0.0):
            with suppress(InputError):
                hold_out(prepared.matrix.to_numpy(), share, settings.seed)
                break
        if share != settings.hidden_fraction:
            say(f"So few cells are given that {share:.0%} are hidden, not {settings.hidden_fraction:.0%}.")
            settings = replace(settings, hidden_fraction=share)
    return settings


def _plan(arguments: argparse.Namespace, analysis: Analysis, saved_plan: FillPlan | None) -> FillPlan:
    plan = saved_plan or default_plan(analysis)
    key, route = arguments.fill_with or plan.method, (arguments.fill_on or plan.route).replace("-", "_")
    steps = arguments.fill_trials or (plan.steps if (key, route) == (plan.method, plan.route) else None)
    return FillPlan(key, "meta_genes" if route == "meta_genes" and analysis.prepared.meta else "genes", steps)


def _summarise(record: Record) -> None:
    analysis = record.analysis
    scores = score_table(analysis)[_SHOWN].rename(columns=lambda name: COLUMNS[name][0])
    say_table(scores)
    say()
    found = verdict(analysis)
    sentences = [found.headline, *found.warnings, found.structure_sentence, shift_note(analysis)]
    sentences += [f"{method_label(key)} failed: {reason}" for key, reason in analysis.failures.items()]
    sentences.append(filling_sentence(record))
    if not record.keep_removed and (n_removed := len(removed_rows(analysis))):
        sentences.append(
            f"imputed.csv leaves out what preparation removed ({n_removed:,}, listed in removed_rows.csv); "
            "--keep-removed keeps it."
        )
    for sentence in filter(None, sentences):
        say(sentence)
