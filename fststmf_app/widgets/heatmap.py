"""The app's one heatmap, with its controls."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from fststmf_app.widgets.charts import show_figure
from fststmf_app.widgets.heatmap_controls import (
    ANNOTATION,
    CLUSTERING,
    DOMINANT_FACTOR,
    FILE,
    Controls,
    draw_controls,
    draw_region,
)
from fststmf_app.widgets.heatmap_sources import Same, annotations_for, cached_factors
from fststmf_app.widgets.text import plain
from fststmf_app.workspace import Workspace
from fststmf_core.figures.heatmap.axis import Axis
from fststmf_core.figures.heatmap.clustering import by_clustering
from fststmf_core.figures.heatmap.figure import MOST_ROWS, Kind, Panel, View, heatmap, most_columns
from fststmf_core.figures.heatmap.ordering import Order, by_annotation, genes_by_factor, samples_by_factor
from fststmf_core.figures.heatmap.search import find
from fststmf_core.figures.heatmap.tracks import annotation_tracks, group_track
from fststmf_core.interpretation.convention import Factors, with_factors
from fststmf_core.interpretation.gene_names import gene_labels
from fststmf_core.interpretation.projection import gene_means
from fststmf_core.runs.analysis import Analysis


def show_heatmaps(
    workspace: Workspace,
    key: str,
    panels: Mapping[str, Panel],
    *,
    reference: pd.DataFrame,
    analysis: Analysis | None = None,
    kind: Kind = "values",
    inputs: Any = None,
    factors: Factors | None = None,
    track: str | None = None,
    missing_label: str = "missing or hidden",
) -> None:
    """Draw samples × genes matrices side by side, in one order and on one colour scale.

    Parameters
    ----------
    panels : dict
        By title, an array of ``reference``'s shape or a function that gives one.
    reference : DataFrame
        Gives the names, the clustering and the gene means. Pass the same object on every run.
    analysis : Analysis, optional
        Adds the order by dominant factor.
    inputs
        Whatever decides the panels' content beside ``reference`` and their titles. They are computed
        again only when it, or a control, changes.
    factors : Factors, optional
        Whose dominant factor to order by, from the start. "winners" needs it.
    track : str, optional
        The annotation to show until the user chooses others.
    """
    subject = _Subject(workspace, key, reference, analysis, kind, factors)
    with st.container(horizontal=True, vertical_alignment="center"):
        controls = draw_controls(
            workspace,
            key,
            list(subject.annotations),
            track,
            first_order=DOMINANT_FACTOR if factors else FILE if kind == "missing" else CLUSTERING,
            has_factors=subject.has_factors,
            can_centre=kind == "values",
        )
        orders = subject.remember("orders", subject.ordered_by(controls), lambda: subject.orders(controls))
        found = subject.remember("found", controls.query, lambda: subject.search(controls.query))
        limits = most_columns(len(panels)), MOST_ROWS
        windows = draw_region(workspace, key, subject.nouns, orders, found, limits)

    def draw() -> Any:
        axes = [
            Axis(*parts) for parts in zip(subject.nouns, subject.names, orders, windows, found, strict=True)
        ]
        tracks = annotation_tracks(subject.annotations[name] for name in controls.tracks)
        if controls.order == DOMINANT_FACTOR:
            tracks.append(group_track(subject.factors.groups.reindex(reference.index)))
        return heatmap(
            panels,
            View(axes[0], axes[1], tracks),
            kind,
            centres=subject.centres() if controls.centred else None,
            factor_names=factors.names if factors else (),
            missing_label=missing_label,
        )

    view = Same(orders), windows, controls.tracks, controls.centred, controls.query, workspace.dataset
    drawn = subject.remember("figure", (Same(inputs), tuple(panels), *view), draw)
    show_figure(drawn.figure, key, controls.image_format)
    notes = [subject.describe(controls, found), *drawn.notes]
    if drawn.samples.size > 1 or drawn.genes.size > 1:
        notes.append("Search for a name or choose a Region to see single cells.")
    st.caption(plain(" ".join(notes)))


@dataclass
class _Subject:
    """What is drawn, and all that is worked out from it once."""

    workspace: Workspace
    key: str
    reference: pd.DataFrame
    analysis: Analysis | None
    kind: Kind
    chosen_factors: Factors | None

    def remember(self, name: str, inputs: Any, compute: Callable[[], Any]) -> Any:
        return self.workspace.cached(f"{self.key}_{name}", (Same(self.reference), self.kind, inputs), compute)

    @property
    def annotations(self) -> dict[str, pd.Series]:
        return annotations_for(self.workspace, self.reference.index, self.key)

    @property
    def has_factors(self) -> bool:
        return bool(self.chosen_factors or (self.analysis and with_factors(self.analysis)))

    @property
    def factors(self) -> Factors:
        if self.chosen_factors:
            return self.chosen_factors
        assert self.analysis is not None
        return cached_factors(self.workspace, self.analysis, with_factors(self.analysis)[0])

    @property
    def meta_genes(self) -> pd.Series | None:
        prepared = self.analysis.prepared if self.analysis else self.workspace.prepared
        return prepared.meta.labels if prepared and prepared.meta else None

    @property
    def merged(self) -> bool:
        labels, columns = self.meta_genes, self.reference.columns
        return labels is not None and len(columns) < len(labels) and bool(columns.isin(labels.unique()).all())

    @property
    def nouns(self) -> tuple[str, str]:
        return "samples", "meta-genes" if self.merged else "genes"

    @property
    def names(self) -> tuple[list[str], list[str]]:
        samples, genes = self.reference.axes
        return list(map(str, samples.tolist())), gene_labels(genes, self.workspace.dataset.symbols)

    def centres(self) -> np.ndarray:
        return self.remember("centres", None, lambda: gene_means(self.reference.to_numpy()))

    def ordered_by(self, controls: Controls) -> Any:
        if controls.order == DOMINANT_FACTOR:
            return self.factors
        return (
            (controls.tracks[0], self.workspace.dataset) if controls.order == ANNOTATION else controls.order
        )

    def orders(self, controls: Controls) -> tuple[Order, Order]:
        samples, genes = self.reference.axes
        if controls.order == FILE:
            return Order(np.arange(len(samples))), Order(np.arange(len(genes)))
        if controls.order == DOMINANT_FACTOR:
            return samples_by_factor(self.factors, samples), genes_by_factor(
                self.factors, genes, self.meta_genes
            )
        matrix = self.reference.to_numpy()
        of_samples, of_genes = self.remember(
            "clustering",
            None,
            lambda: by_clustering(np.isnan(matrix).astype(np.float32) if self.kind == "missing" else matrix),
        )
        if controls.order == ANNOTATION:
            of_samples = by_annotation(self.annotations[controls.tracks[0]], of_samples)
        return of_samples, of_genes

    def search(self, query: str) -> tuple[list[int], list[int]]:
        if not query:
            return [], []
        samples, genes = (find(query, names) for names in self.names)
        if self.merged and (labels := self.meta_genes) is not None:
            members = find(query, gene_labels(labels.index, self.workspace.dataset.symbols))
            genes = np.union1d(genes, self.reference.columns.get_indexer(labels.iloc[members]))
        return samples.tolist(), genes.tolist()

    def describe(self, controls: Controls, found: tuple[list[int], list[int]]) -> str:
        sentences = []
        for noun, names, places in zip(self.nouns, self.names, found, strict=True) if controls.query else ():
            if places:
                more = f" and {len(places) - 4:,} more" if len(places) > 4 else ""
                sentences.append(f"Found among the {noun}: {', '.join(names[p] for p in places[:4])}{more}.")
        if controls.query and not sentences:
            sentences.append(f"No gene or sample here matches “{controls.query}”.")
        if controls.order == DOMINANT_FACTOR and not self.chosen_factors:
            sentences.append(f"Ordered by the factors of {self.factors.method.label}.")
        return " ".join(sentences)
