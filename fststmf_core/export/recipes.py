"""The command line and the Python script that repeat an analysis exactly."""

import re
import shlex
from dataclasses import asdict, replace
from typing import Any

from fststmf_core.export.record import SAVED_NAME, Origin, Record
from fststmf_core.preparation.settings import PAM50, Preparation, parse_gene_list
from fststmf_core.runs.analysis import Analysis
from fststmf_core.runs.settings import Settings

FOLDER = "repeated"
# Shells bound the length of a command.
_LONGEST_LIST = 6000
_LIMIT_FLAGS = {"unpacked_mb": "max_unpacked_mb", "cells": "max_cells"}


def exact_settings(analysis: Analysis) -> Settings:
    """Settings in which no clock has a say.

    A fit that converged in time might not on a slower machine, so it gets a budget that it never reaches.
    """
    settings = analysis.repeatable_settings()
    racing = {key: result.steps + 1 for key, result in analysis.results.items() if key in settings.racing}
    return replace(settings, budgets=tuple((racing | dict(settings.budgets)).items()))


def starting_point(record: Record) -> Origin:
    return nameable(record.origin, record.analysis.settings.preparation)


def nameable(origin: Origin, preparation: Preparation) -> Origin:
    """The origin, or the saved analysis where a command could not spell out the rest."""
    listed = _gene_names(preparation.gene_list)
    spelled = parse_gene_list(listed) == preparation.gene_list and len(listed) <= _LONGEST_LIST
    files = len(set(origin.files)) == len(origin.files) and len(" ".join(origin.files)) <= _LONGEST_LIST
    samples = sum(len(f" --leave-out {name}") for name in preparation.left_out_samples) <= _LONGEST_LIST
    return origin if spelled and files and samples else Origin()


def needed_files(record: Record) -> str:
    """A sentence on what must be at hand."""
    origin = starting_point(record)
    names = [SAVED_NAME] if origin.is_saved else origin.files
    if not (names := [*names, *origin.annotations]):
        return f"Run it in any folder: the example comes with the program. The results go to {FOLDER}/."
    shown = ", ".join(names) if len(names) <= 4 else f"{names[0]} and the {len(names) - 1:,} other files"
    return f"Run it in a folder from which {shown} can be opened. The results go to {FOLDER}/."


def command_line(record: Record) -> str:
    """Quoted for a POSIX shell."""
    origin, settings = starting_point(record), exact_settings(record.analysis)
    flags: list[tuple[str, Any]] = [
        *(("annotations", name) for name in origin.annotations),
        ("out", FOLDER),
        ("hide", settings.hidden_fraction),
        ("rank", settings.rank),
        ("seed", settings.seed),
        ("time_limit", settings.time_limit),
        ("methods", ",".join(settings.methods) or "none"),
        ("references", ",".join(settings.references) or "none"),
        ("budgets", ",".join(f"{key}={steps}" for key, steps in settings.budgets) or None),
    ]
    if record.fill is not None:
        plan = record.fill.plan
        flags += [
            ("fill_with", plan.method),
            ("fill_on", plan.route.replace("_", "-")),
            ("fill_trials", plan.steps and ",".join(map(str, plan.steps))),
        ]
    flags += [("as_fitted", not record.original_scale or None), ("keep_removed", record.keep_removed)]
    return shlex.join(["fststmf", "fit", *data_arguments(origin, settings.preparation), *_spelled(flags)])


def data_arguments(origin: Origin, preparation: Preparation) -> list[str]:
    """The words that make `fit` or `study` read and prepare the data. ``origin`` must be `nameable`."""
    files = [SAVED_NAME] if origin.is_saved else [f"./{n}" if n.startswith("-") else n for n in origin.files]
    options = _reading_options(origin)
    if limits := options.pop("limits", None):
        options |= {flag: getattr(limits, name) for name, flag in _LIMIT_FLAGS.items()}
    steps = asdict(preparation)
    if (genes := steps.pop("gene_list")) and not origin.is_saved:
        steps["genes"] = "pam50" if genes == PAM50 else _gene_names(genes)
    samples = steps.pop("left_out_samples")
    left_out = [] if origin.is_saved else [("leave_out", name) for name in samples]
    return [*files, *_spelled([("example", origin.example), *options.items(), *steps.items(), *left_out])]


def _spelled(flags: list[tuple[str, Any]]) -> list[str]:
    return [word for flag in flags for word in _words(*flag)]


def _words(name: str, value: Any) -> list[str]:
    flag = name.replace("_", "-")
    if value is None:
        return []
    if isinstance(value, bool):
        return [f"--{flag}" if value else f"--no-{flag}"]
    return [f"--{flag}={value}"] if str(value).startswith("-") else [f"--{flag}", str(value)]


def _gene_names(genes: tuple[str, ...]) -> str:
    return ",".join(gene if re.fullmatch(r"[\w.|+-]+", gene) else f'"{gene}"' for gene in genes)


def _reading_options(origin: Origin) -> dict[str, Any]:
    given = {name: value for name, value in origin.options.items() if value is not None}
    return {name: value for name, value in given.items() if (name, value) != ("samples_in", "auto")}


def python_script(record: Record) -> str:
    """The user's text appears only inside string literals made by `repr`."""
    origin, settings = starting_point(record), exact_settings(record.analysis)
    imports = {
        "export.folder": ["check_folder", "write_results"],
        "export.record": ["Record"],
        "preparation.settings": ["Preparation"],
        "runs.filling": ["fill_missing"],
        "runs.runner": ["run_analysis"],
        "runs.settings": ["Settings"],
    }
    plan = ""
    if record.fill is not None:
        imports["runs.filling"].insert(0, "FillPlan")
        plan = f", {record.fill.plan!r}"
    shape = (
        ", original_scale=False" * (not record.original_scale) + ", keep_removed=True" * record.keep_removed
    )
    loading = _loading_lines(origin, imports)
    lines = [
        f'"""Repeats an analysis of FastSTMF Explorer, and writes its results to {FOLDER}/."""',
        "",
        "from pathlib import Path",
        "",
        *(f"from fststmf_core.{module} import {', '.join(imports[module])}" for module in sorted(imports)),
        "",
        f"check_folder(Path({FOLDER!r}), overwrite=False)  # Refuses earlier results now, not after the fit.",
        *loading,
        "settings = Settings(",
        "    preparation=Preparation(",
        *(f"        {name}={value!r}," for name, value in asdict(settings.preparation).items()),
        "    ),",
        f"    hidden_fraction={float(settings.hidden_fraction)!r},",
        f"    rank={settings.rank},",
        f"    seed={settings.seed},",
        f"    time_limit={float(settings.time_limit)!r},",
        f"    methods={settings.methods!r},",
        f"    references={settings.references!r},",
        "    # Trials or iterations. They replace the time limit, so that each fit ends where it did.",
        f"    budgets={settings.budgets!r},",
        ")",
        f"analysis = run_analysis(data, settings{', prepared=saved.prepared' if origin.is_saved else ''})",
        f"filling = fill_missing(analysis{plan})",
        f"write_results({FOLDER!r}, Record(analysis, filling{shape}))",
    ]
    return "\n".join(lines) + "\n"


def _loading_lines(origin: Origin, imports: dict[str, list[str]]) -> list[str]:
    """The lines that define ``data``. What they need is added to ``imports``."""
    if origin.is_saved:
        imports["export.saved"] = ["open_analysis"]
        lines = [f"saved = open_analysis({SAVED_NAME!r}).analysis", "data = saved.dataset"]
    elif origin.example is not None:
        imports["examples"] = ["load_example"]
        lines = [f"data = load_example({origin.example!r})"]
    else:
        options = _reading_options(origin)
        imports["reading"] = ["Limits", "read_matrix"] if "limits" in options else ["read_matrix"]
        source = origin.files[0] if len(origin.files) == 1 else list(origin.files)
        keywords = "".join(f", {name}={value!r}" for name, value in options.items())
        lines = [f"data = read_matrix({source!r}{keywords})"]
    if origin.annotations:
        imports["reading"] = sorted([*imports.get("reading", []), "annotate", "read_annotations"])
    return lines + [f"data = annotate(data, read_annotations({name!r}))" for name in origin.annotations]
