"""Small studies: some really run, and some made of runs whose evidence can be worked out by hand."""

import numpy as np

from fststmf_core.studies.design import Design
from fststmf_core.studies.sources import Family
from fststmf_core.studies.study import Study
from fststmf_core.studies.tables import runs_table
from fststmf_core.studies.tasks import Run


def small_study(count=2, shape=(14, 9), shares=(0.5,), **settings):
    design = Design(**{"methods": ("fast_stmf", "nmf"), "restarts": 2, "max_trials": 60} | settings)
    return Study.planned(design, Family(shape, shares, count).recipes(design.seed))


def made_run(*points, rmse_p=1.0):
    """From (seconds, error) pairs."""
    trace = np.array([(seconds, step, error) for step, (seconds, error) in enumerate(points)], dtype=float)
    return Run(trace, "time_limit", 0.9, rmse_p, 0.5)


def made_study(outcome_of, methods=("fast_stmf", "by_element"), count=6, restarts=1, **settings):
    study = small_study(count, methods=methods, restarts=restarts, max_trials=None, **settings)
    for task in study.tasks():
        if (outcome := outcome_of(task)) is not None:
            study = study.with_outcome(task, outcome)
    return study


def without_times(study):
    return runs_table(study).drop(columns="seconds")
