"""Rows and columns of numbers that describe genes or samples, and measure nothing."""

import re
from collections.abc import Callable, Collection, Sequence
from itertools import takewhile

import numpy as np

from fststmf_core.reading import vocabulary as words
from fststmf_core.reading.tables.cells import WORD, kind_of

_EDGE = 60
_CLINICAL = re.compile(
    r"(?<![a-z\d])(age|survival|status|stage|grade|months|days|years|sex|gender|batch|label|subtype|purity"
    r"|recurrence|relapse|death|therapy|treatment|follow.?up)(?![a-z\d])",
    re.I,
)
_PLAIN_WORDS = re.compile(r"[a-z]|[A-Za-z_. ]*[a-z]{3}[A-Za-z_. ]*")
# limma and edgeR name statistics by letters, which are statistics only in these places.
_STATISTIC_BESIDE = {"t": "aveexpr", "B": "adjpval", "F": "logcpm", "LR": "logcpm"}


def edges(places: Sequence[int]) -> list[int]:
    """The first and the last few: ids, descriptions and totals do not stand amid the values."""
    return [*places[:_EDGE], *places[_EDGE:][-_EDGE:]]


def describing_genes(names: Sequence[str], places: Sequence[int]) -> list[int]:
    """Among the `places` of what are otherwise samples."""
    found = {j for j in edges(places) if names[j] in words.ABOUT_GENE}
    found |= {
        j
        for j in edges(places)
        if _STATISTIC_BESIDE.get(names[j]) in [words.key(name) for name in names[max(j - 1, 0) : j + 2]]
    }
    # Illumina's arrays have a p-value beside each sample.
    return sorted(found | {j for j in places if re.search(r"detection[ ._]?p", names[j], re.I)})


def describing_samples(
    names: Sequence[str],
    places: Sequence[int],
    text_places: Collection[int],
    numbers_at: Callable[[list[int]], np.ndarray],
) -> list[int]:
    """Among the `places` of what are otherwise genes. `numbers_at` gives a row of numbers for each place."""
    doubtful = [j for j in edges(places) if not words.is_gene_name(names[j])]
    found = {j for j in doubtful if names[j] in words.ABOUT_SAMPLE}
    clinical = {j for j in doubtful if _CLINICAL.search(names[j])}
    if len(clinical) < len(edges(places)) / 2:
        found |= clinical
    for inward in (list(places), list(reversed(places))):
        found |= _beyond_text(inward, text_places) & set(doubtful)
        found |= _coded_labels(names, [j for j in inward if j not in found], numbers_at)
    return sorted(found)


def _beyond_text(inward: list[int], text_places: Collection[int]) -> set[int]:
    """The few that labels of text cut off from all the rest."""
    if len(inward) < 10:
        return set()
    low, high = sorted([inward[0], inward[min(_EDGE, len(inward) // 10)]])
    cuts = [j for j in text_places if low < j < high]
    if not cuts:
        return set()
    return {j for j in inward[:_EDGE] if (j < max(cuts) if inward[0] == low else j > min(cuts))}


def _coded_labels(
    names: Sequence[str], inward: list[int], numbers_at: Callable[[list[int]], np.ndarray]
) -> set[int]:
    """Those at the edge that differ from the genes in both ways: plain words over whole numbers."""

    def is_plain(j: int) -> bool:
        name = names[j]
        return bool(_PLAIN_WORDS.fullmatch(name)) and kind_of(name) == WORD and not words.is_gene_name(name)

    run = list(takewhile(is_plain, inward[:_EDGE]))
    rest = inward[len(run) :][:_EDGE]
    if not run or len(rest) < len(run) or sum(map(is_plain, rest)) > len(rest) / 10:
        return set()
    genes = numbers_at(rest)
    genes = genes[np.isfinite(genes) & (genes != 0)]
    among_fractions = np.count_nonzero(genes % 1) > genes.size / 2
    found = set()
    for j, numbers in zip(run, numbers_at(run), strict=True):
        levels = np.unique(numbers[np.isfinite(numbers)])
        few = len(levels) <= min(10, len(numbers) / 4)
        if len(levels) > 1 and not (levels % 1).any() and (among_fractions or few):
            found.add(j)
    return found
