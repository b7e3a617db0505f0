"""From a dataset to the matrix that is factorized."""

import zlib
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fststmf_core.dataset import Dataset
from fststmf_core.preparation.cleaning import Cleaning, Step
from fststmf_core.preparation.columns import pieces
from fststmf_core.preparation.metagenes import MetaGenes, agglomerate
from fststmf_core.preparation.scaling import Scaling
from fststmf_core.preparation.settings import Preparation
from fststmf_core.preparation.ward import WardTree, ward_tree
from fststmf_core.progress import Progress, portion, silent
from fststmf_core.validation import as_matrix

_MERGING = "Meta-genes"


@dataclass(frozen=True, eq=False)
class Prepared:
    """A dataset after preparation.

    Attributes
    ----------
    settings : Preparation
    genes : DataFrame
        Kept samples × kept genes, transformed. No row or column is empty.
    meta : MetaGenes or None
    tree : WardTree or None
        Of ``genes``. Once built it is kept, also while no meta-genes are asked for.
    steps : tuple of Step
        What was done, in order.
    scaling : Scaling
        Between the file's scale and that of ``genes``.
    features : DataFrame
        One row for each feature of the dataset, in its order. Either ``column`` names the column of
        ``genes`` that stands for it (merged duplicates share one), or ``removed_by`` gives the title of
        the step that removed it; the other is missing.
    source : str
        A checksum of the dataset, by which `prepare` knows that it may reuse this result.
    """

    settings: Preparation
    genes: pd.DataFrame
    meta: MetaGenes | None
    tree: WardTree | None
    steps: tuple[Step, ...]
    scaling: Scaling
    features: pd.DataFrame
    source: str

    @property
    def matrix(self) -> pd.DataFrame:
        """What is factorized: the meta-genes, or ``genes`` itself."""
        return self.genes if self.meta is None else self.meta.values


def prepare(
    dataset: Dataset, preparation: Preparation, progress: Progress = silent, previous: Prepared | None = None
) -> Prepared:
    """Filter, transform and agglomerate. ``dataset`` is not changed.

    If ``previous`` is of the same data and differs only in ``meta_genes``, its genes and tree are reused.
    """
    source = _checksum(dataset, progress)
    if (
        previous is None
        or previous.source != source
        or replace(previous.settings, meta_genes=preparation.meta_genes) != preparation
    ):
        previous = _clean(dataset, preparation, source, portion(progress, 0, 0.05))
    prepared = _merge(previous, preparation, dataset.symbols, portion(progress, 0.05, 1))
    progress(1.0, "Prepared")
    return prepared


def _clean(dataset: Dataset, settings: Preparation, source: str, progress: Progress) -> Prepared:
    work = Cleaning(dataset, settings, progress)
    work.run()
    return Prepared(
        settings, work.values(), None, None, tuple(work.steps), work.scaling, work.features(), source
    )


def _merge(cleaned: Prepared, settings: Preparation, symbols: dict[str, str], progress: Progress) -> Prepared:
    count, n_genes = settings.meta_genes, cleaned.genes.shape[1]
    steps = [step for step in cleaned.steps if step.title != _MERGING]
    meta, tree = None, cleaned.tree
    if count >= n_genes:
        sentence = (
            f"Did not merge: the {n_genes:,} genes are no more than the {count:,} meta-genes asked for."
        )
        steps.append(Step(_MERGING, sentence))
    elif count:
        tree = tree or ward_tree(cleaned.genes, portion(progress, 0, 0.97))
        meta = agglomerate(
            cleaned.genes, count, tree=tree, symbols=symbols, progress=portion(progress, 0.97, 1)
        )
        sizes = meta.labels.value_counts()
        sentence = (
            f"Merged {n_genes:,} genes into {count:,} meta-genes by Ward's method; "
            f"the smallest has {sizes.min():,} and the largest {sizes.max():,}."
        )
        steps.append(Step(_MERGING, sentence))
    return replace(cleaned, settings=settings, meta=meta, tree=tree, steps=tuple(steps))


def _checksum(dataset: Dataset, progress: Progress) -> str:
    by_gene = as_matrix(dataset.values).T
    of_values = 0
    for run in pieces(len(by_gene), by_gene.shape[1], lambda: progress(0.0, "Preparing")):
        of_values = zlib.crc32(np.ascontiguousarray(by_gene[run]).data, of_values)
    names = [axis.tolist() for axis in dataset.values.axes], dataset.source_features, dataset.symbols
    return f"{of_values:08x}{zlib.crc32(ascii(names).encode()):08x}"
