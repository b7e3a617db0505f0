"""Orders of samples and genes other than by clustering."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from fststmf_core.interpretation.annotations import is_classes
from fststmf_core.interpretation.convention import Factors


@dataclass(frozen=True, eq=False)
class Order:
    """``positions`` lists the matrix's rows or columns as they are drawn.

    A dendrogram has one row of ``branches`` a merge: the place and height of its left side, those of its
    right side, and its own height. Heights run from 0 to 1. ``note`` owns up to any approximation.
    """

    positions: np.ndarray
    branches: np.ndarray = field(default_factory=lambda: np.empty((0, 5)))
    note: str = ""


def by_annotation(annotation: pd.Series, within: Order) -> Order:
    """Unlabelled samples come last, and samples with the same label keep their order ``within``."""
    keys = annotation.cat.codes.where(annotation.notna()) if is_classes(annotation) else annotation
    return Order(within.positions[np.argsort(keys.to_numpy(float)[within.positions], kind="stable")])


def samples_by_factor(factors: Factors, samples: pd.Index) -> Order:
    """Group by group, the clearest members first. Samples that were not fitted come last."""
    groups = factors.groups.cat.codes.to_numpy()
    strength = factors.sample_shares.to_numpy()[np.arange(len(groups)), groups]
    return _grouped(groups, strength, factors.U.index.get_indexer(samples))


def genes_by_factor(factors: Factors, genes: pd.Index, meta_genes: pd.Series | None = None) -> Order:
    """Each gene goes with the factor that has most of it. ``meta_genes`` places merged genes."""
    shares = factors.gene_shares.to_numpy()
    if meta_genes is not None and not genes.equals(factors.V.columns):
        genes = pd.Index(meta_genes.reindex(genes))
    # NMF's largest factor supplies most of nearly every gene, so its genes go by H instead.
    weights = shares if factors.tropical else factors.V.to_numpy()
    return _grouped(weights.argmax(axis=0), weights.max(axis=0), factors.V.columns.get_indexer(genes))


def _grouped(groups: np.ndarray, strength: np.ndarray, fitted: np.ndarray) -> Order:
    return Order(np.lexsort((fitted, -strength[fitted], groups[fitted], fitted < 0)))
