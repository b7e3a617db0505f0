"""A filling as the user wants it back: their own names, order, orientation and scale."""

import numpy as np
import pandas as pd

from fststmf_core.runs.analysis import Analysis
from fststmf_core.runs.filling import Filling


def filled_matrix(
    analysis: Analysis, filling: Filling, original_scale: bool = True, keep_removed: bool = False
) -> pd.DataFrame:
    """The completed matrix. Measured values are never changed.

    What preparation removed is left out; with ``keep_removed`` it stays as it was read, unfilled,
    which is possible on the original scale only.
    """
    dataset = analysis.dataset
    table, _ = _completed(analysis, filling, original_scale)
    if keep_removed and original_scale:
        table = table.reindex_like(dataset.values).fillna(dataset.values)
    table = table.rename(index=dataset.source_samples, columns=dataset.source_features)
    if dataset.samples_in == "columns":
        return table.T.rename_axis(index=dataset.id_header or "gene", columns=None)
    return table.rename_axis(index=dataset.id_header or "sample", columns=None)


def filled_cells(analysis: Analysis, filling: Filling, original_scale: bool = True) -> pd.DataFrame:
    """One row for each cell of `filled_matrix` that was not measured. Repeated names are told apart."""
    table, was_missing = _completed(analysis, filling, original_scale)
    rows, columns = np.nonzero(was_missing)
    values = table.to_numpy()[was_missing]
    return pd.DataFrame({"sample": table.index[rows], "gene": table.columns[columns], "filled_value": values})


def removed_rows(analysis: Analysis) -> pd.DataFrame:
    """Each gene and sample that preparation removed, and the step that did."""
    prepared = analysis.prepared
    genes = prepared.features["removed_by"].dropna()
    rows = [("gene", gene, step) for gene, step in genes.items()]
    rows += [("sample", sample, step.title) for step in prepared.steps for sample in step.removed_samples]
    return pd.DataFrame(rows, columns=["kind", "name", "removed_by"])


def removed_any_gap(analysis: Analysis) -> bool:
    """Whether keeping what preparation removed would leave gaps in the filled matrix.

    If it would not, the dashboard and the command line both keep it unless told otherwise.
    """
    values, prepared = analysis.dataset.values, analysis.prepared
    missing = np.isnan(values.to_numpy())
    samples, genes = values.index.isin(prepared.genes.index), prepared.features["column"].notna().to_numpy()
    return bool(missing.any(axis=1)[~samples].any() or missing.any(axis=0)[~genes].any())


def _completed(analysis: Analysis, filling: Filling, original_scale: bool) -> tuple[pd.DataFrame, np.ndarray]:
    """Kept samples × the dataset's kept features, and which of those cells were filled."""
    prepared = analysis.prepared
    genes, stand_ins = prepared.genes, prepared.features["column"].dropna()
    measured = analysis.dataset.values.loc[genes.index, stand_ins.index]
    missing = np.isnan(measured.to_numpy())
    if prepared.settings.zeros_as_missing:
        missing |= measured.to_numpy() == 0

    # A merged duplicate is filled from its measured twin where there is one, else by the model.
    whole = genes.to_numpy(copy=True)
    whole[np.isnan(whole)] = filling.values
    columns = genes.columns.get_indexer(stand_ins)
    fills = pd.DataFrame(whole[:, columns], genes.index, genes.columns[columns], copy=False)
    del whole
    if original_scale:
        values, guesses = measured.to_numpy(copy=True), prepared.scaling.inverse(fills).to_numpy()[missing]
        if prepared.scaling.log2 and np.nanmin(values) >= 0:
            guesses = np.maximum(guesses, 0)  # There are no negative counts or intensities.
    else:
        values = prepared.scaling.forward(measured.set_axis(fills.columns, axis=1)).to_numpy(copy=True)
        guesses = fills.to_numpy()[missing]
    values[missing] = guesses
    return pd.DataFrame(values, measured.index, measured.columns, copy=False), missing
