"""A study's folder: `study.json` says what it is, and `runs/` has a file for each finished run.

Every file is written whole or not at all, so a kill at any moment costs only the runs under way.
"""

import json
import time
from dataclasses import asdict
from pathlib import Path
from typing import Any, get_args

import numpy as np

from fststmf_core.errors import InputError
from fststmf_core.export.files import csv_bytes, write_atomically
from fststmf_core.studies.report import study_report
from fststmf_core.studies.sources import Measured
from fststmf_core.studies.study import Study
from fststmf_core.studies.tables import ranks_table, runs_table
from fststmf_core.studies.tasks import Run, Task
from fststmf_core.tracing import StopReason

FORMAT = "fststmf-study"
VERSION = 1
MANIFEST = "study.json"
RESULTS = ("runs.csv", "ranks.csv", "report.html")
_SCORES = ("dc", "rmse_p", "rmse_a")
# Rewriting runs.csv may take a twentieth of the time.
_REST_FACTOR = 20


class StudyFolder:
    def __init__(self, path: str | Path) -> None:
        self.path = Path(path)
        self._table_due = 0.0

    def open(self, study: Study) -> Study:
        """Claim the folder for a planned study, or give it back with the runs already there."""
        wanted = _manifest(study)
        if (self.path / MANIFEST).exists():
            self._require_same(wanted)
        elif others := [name for name in (*RESULTS, "runs") if (self.path / name).exists()]:
            raise InputError(
                f"{self.path} already has a {others[0]} that is not of this study. Choose another folder."
            )
        else:
            _make_folder(self.path)
            write_atomically(self.path / MANIFEST, json.dumps(wanted, indent=1).encode() + b"\n")
        _make_folder(self.path / "runs")
        for task in study.tasks():
            if run := _read_run(self._file(task)):
                study = study.with_outcome(task, run)
        return study

    def keep(self, study: Study, task: Task) -> None:
        """Store a run that has just ended. One that failed is not stored, so it is tried again."""
        if isinstance(run := study.outcome(task), Run):
            scores = {name: None if np.isnan(getattr(run, name)) else getattr(run, name) for name in _SCORES}
            record = {"stop_reason": run.stop_reason, **scores, "trace": run.trace.tolist()}
            write_atomically(self._file(task), json.dumps(record).encode() + b"\n")
        if (began := time.monotonic()) >= self._table_due:
            self._write_runs(study)
            self._table_due = began + _REST_FACTOR * (time.monotonic() - began)

    def write_results(self, study: Study) -> None:
        self._write_runs(study)
        write_atomically(self.path / "ranks.csv", csv_bytes(ranks_table(study), index=False))
        write_atomically(self.path / "report.html", study_report(study))

    def _write_runs(self, study: Study) -> None:
        write_atomically(self.path / "runs.csv", csv_bytes(runs_table(study), index=False))

    def _file(self, task: Task) -> Path:
        turned = ".turned" * task.entrant.turned
        return self.path / "runs" / f"{task.data_set}.{task.entrant.key}{turned}.{task.restart}.json"

    def _require_same(self, wanted: dict[str, Any]) -> None:
        path = self.path / MANIFEST
        try:
            found = json.loads(path.read_bytes())
            if found["format"] != FORMAT:
                raise ValueError
            newer = found["version"] > VERSION
            difference = "" if newer else _difference(found, wanted)
        except (OSError, ValueError, LookupError, TypeError, RecursionError) as error:
            raise InputError(f"{path} is damaged or not a study's. Choose another folder.") from error
        if newer:
            raise InputError(
                f"{path} was written by a newer version of FastSTMF Explorer. Update, or choose another folder."
            )
        if difference:
            raise InputError(
                f"{self.path} holds another study: {difference}. To resume it, repeat its command; "
                "for a new study, choose another folder."
            )


def _manifest(study: Study) -> dict[str, Any]:
    data_sets = [
        {"name": source.name, "shape": source.shape}
        | ({"sha256": source.checksum} if isinstance(source, Measured) else asdict(source))
        for source in study.sources
    ]
    manifest = {"format": FORMAT, "version": VERSION, "design": asdict(study.design), "data_sets": data_sets}
    return json.loads(json.dumps(manifest, default=lambda number: number.item()))


def _difference(found: dict[str, Any], wanted: dict[str, Any]) -> str:
    changes = [
        f"{name.replace('_', ' ')} {json.dumps(found['design'][name])}, not {json.dumps(value)}"
        for name, value in wanted["design"].items()
        if found["design"][name] != value
    ]
    if changes:
        return "it has " + "; ".join(changes)
    if len(found["data_sets"]) != len(wanted["data_sets"]):
        return f"the number of data sets is {len(found['data_sets'])}, not {len(wanted['data_sets'])}"
    for old, new in zip(found["data_sets"], wanted["data_sets"], strict=True):
        if old["name"] != new["name"]:
            return f"it has {old['name']} in place of {new['name']}"
        if old != new:
            return f"{old['name']} had other values, or was prepared in another way"
    return ""


def _read_run(path: Path) -> Run | None:
    """None if the file is absent or damaged; the run is then done again."""
    try:
        record = json.loads(path.read_bytes())
        trace = np.array(record["trace"], dtype=np.float64)
        scores = [np.nan if record[name] is None else float(record[name]) for name in _SCORES]
        sound = trace.shape[1:] == (3,) and np.isfinite(trace).all()
        known = record["stop_reason"] in get_args(StopReason)
        return Run(trace, record["stop_reason"], *scores) if sound and known else None
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return None


def _make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {path} ({error.strerror}). Choose another.") from error
