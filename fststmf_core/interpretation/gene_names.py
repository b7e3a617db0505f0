"""The names by which a biologist knows the columns of a matrix."""

from collections.abc import Mapping

import pandas as pd


def gene_labels(genes: pd.Index, symbols: Mapping[str, str]) -> list[str]:
    """Each name, after its symbol where it is an id that has one: "CST3 (M27891_at)"."""
    return [
        f"{symbols[gene]} ({gene})" if symbols.get(gene, gene) not in ("", gene) else str(gene)
        for gene in genes.tolist()
    ]
