"""One axis of a heatmap: which samples or genes are drawn, in what order, and in which blocks."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fststmf_core.figures.heatmap.ordering import Order
from fststmf_core.figures.style import safe

_LONGEST_LABEL = 36


@dataclass(frozen=True, eq=False)
class Axis:
    """``names`` and ``marked`` follow the matrix; ``window`` is a range of places in ``order``."""

    noun: str
    names: Sequence[str]
    order: Order | None = None
    window: tuple[int, int] | None = None
    marked: Sequence[int] = ()

    @property
    def positions(self) -> np.ndarray:
        return np.arange(len(self.names)) if self.order is None else self.order.positions

    @property
    def shown(self) -> np.ndarray:
        return self.positions if self.window is None else self.positions[slice(*self.window)]


class Blocks:
    """An axis cut into at most ``most`` runs of neighbours, all of one size but the last."""

    def __init__(self, axis: Axis, most: int) -> None:
        self.axis = axis
        self.shown = axis.shown
        self.size = -(-len(self.shown) // most)
        self.starts = np.arange(0, len(self.shown), self.size)

    def __len__(self) -> int:
        return len(self.starts)

    @cached_property
    def runs(self) -> list[np.ndarray]:
        return np.split(self.shown, self.starts[1:])

    @cached_property
    def labels(self) -> list[str]:
        names = self.axis.names
        return distinct_labels(
            [
                names[run[0]]
                if len(run) == 1
                else f"{shortened(names[run[0]], 16)} … {shortened(names[run[-1]], 16)}"
                for run in self.runs
            ]
        )

    def place(self, places: np.ndarray) -> np.ndarray:
        """Where places in the whole order lie on the drawn axis."""
        first = self.axis.window[0] if self.axis.window else 0
        return (places - first + 0.5) / self.size - 0.5

    def window_between(self, ends: Sequence[float]) -> tuple[int, int]:
        """The places in the whole order of the blocks that a stretch of the drawn axis touches."""
        first = self.axis.window[0] if self.axis.window else 0
        low, high = (min(max(round(end), 0), len(self) - 1) for end in (min(ends), max(ends)))
        return first + low * self.size, first + min((high + 1) * self.size, len(self.shown))

    def marks(self) -> dict[int, str]:
        """The blocks that hold marked items, with the name of one of those."""
        found = np.flatnonzero(np.isin(self.shown, self.axis.marked))
        return {int(place // self.size): self.axis.names[self.shown[place]] for place in found[::-1]}


def shortened(text: str, most: int = _LONGEST_LABEL) -> str:
    """Names often differ only at the end, so the middle goes."""
    text = " ".join(str(text).split())
    return text if len(text) <= most else f"{text[: most - most // 3 - 1]}…{text[-(most // 3) :]}"


def distinct_labels(names: Sequence[str]) -> list[str]:
    """Short, escaped labels for a category axis, which would merge any that are equal."""
    seen: dict[str, int] = {}
    labels = []
    for name in names:
        label = safe(shortened(name))
        seen[label] = seen.get(label, -1) + 1
        labels.append(label + "\u200b" * seen[label])
    return labels
