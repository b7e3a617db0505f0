"""What a user can load, and what comes of loading it."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO

from fststmf_core.dataset import Dataset
from fststmf_core.preparation.settings import Preparation
from fststmf_core.preparation.suggestion import suggest
from fststmf_core.progress import Progress
from fststmf_core.reading import read_matrix
from fststmf_core.runs.analysis import Analysis


@dataclass(frozen=True)
class Source:
    """Files and the keywords to read them with. It is kept so that they can be read another way."""

    files: tuple[Path | BinaryIO, ...]
    options: dict[str, Any] = field(default_factory=dict)

    @property
    def readable(self) -> Any:
        return self.files[0] if len(self.files) == 1 else list(self.files)


@dataclass(frozen=True, eq=False)
class Loaded:
    """A dataset, the preparation suggested for it and why; ``analysis`` if it came from a saved file."""

    dataset: Dataset
    suggestion: Preparation
    reasons: list[str]
    source: Source | None = None
    analysis: Analysis | None = None


def with_suggestion(dataset: Dataset, source: Source | None = None) -> Loaded:
    return Loaded(dataset, *suggest(dataset), source)


def load_source(source: Source, progress: Progress) -> Loaded:
    return with_suggestion(read_matrix(source.readable, progress=progress, **source.options), source)
