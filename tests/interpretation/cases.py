"""Analyses whose factors are given, so that what should be found is known."""

import numpy as np
import pandas as pd

from fststmf_core.dataset import Dataset
from fststmf_core.preparation.pipeline import prepare
from fststmf_core.preparation.settings import Preparation
from fststmf_core.runs.analysis import Analysis, Result
from fststmf_core.runs.settings import Settings


def product(U, V):
    return (U[:, :, None] + V).max(axis=1)


def analysis_of(values, factors, annotations=None, meta_genes=0, shift=0.0, **about):
    """``factors`` has (U, V) by method key, or is a function from the prepared matrix to that."""
    if not isinstance(values, pd.DataFrame):
        values = pd.DataFrame(values).rename(index="s{}".format, columns="g{}".format)
    dataset = Dataset(values.astype(float), pd.DataFrame(annotations, values.index), **about)
    prepared = prepare(dataset, Preparation(meta_genes=meta_genes, drop_constant=False))
    factors = factors(prepared.matrix) if callable(factors) else factors
    results = {
        key: Result(key, None, 0, 0, "converged", None, U, V, shift if key == "nmf" else 0)
        for key, (U, V) in factors.items()
    }
    settings = Settings(prepared.settings, rank=len(next(iter(factors.values()))[1]))
    return Analysis(dataset, settings, prepared, np.zeros(prepared.matrix.shape, bool), results)


def tropical(U, V, **options):
    return analysis_of(product(U, V), {"two_sided": (U, V)}, **options)


def planted(meta_genes=0, missing=0.0, names=None, **about):
    """Classes A, B and C of 18, 12 and 6 samples; genes 0-9 are high in A, 10-19 in B and 20-29 in C."""
    rng = np.random.default_rng(0)
    classes = np.repeat([0, 1, 2], [18, 12, 6])
    members = np.eye(3)[classes]
    marks = np.repeat(np.eye(3), 10, axis=1) * np.tile(np.linspace(6, 3, 10), 3)
    values = 8 + members @ marks + rng.normal(0, 0.05, (36, 30))
    values[rng.random(values.shape) < missing] = np.nan
    names = names or {}
    values = pd.DataFrame(values).rename(index="s{}".format, columns="g{}".format)
    annotations = {
        "batch": list("xy") * 18,
        "kind": [names.get(label, label) for label in np.array(list("ABC"))[classes]],
        "age": 50 + 10 * classes + rng.normal(0, 3, 36),
    }
    annotations["kind"][3] = None

    def factors(matrix):
        profiles, jitter = matrix.groupby(classes).mean().to_numpy(), rng.random((36, 3))
        return {
            "fast_stmf": (rng.normal(size=(36, 3)), profiles),
            "two_sided": (9 * (members - 1) + 0.1 * jitter, profiles),
            "nmf": (members + 0.02 * jitter, profiles),
        }

    annotations = {names.get(name, name): column for name, column in annotations.items()}
    return analysis_of(values.rename(index=names, columns=names), factors, annotations, meta_genes, **about)
