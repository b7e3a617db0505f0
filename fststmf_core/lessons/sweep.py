"""One contest for each position of a slider, fitted when first asked for."""

from collections.abc import Callable, Sequence

from fststmf_core.lessons.contest import Contest
from fststmf_core.progress import Progress, silent


class Sweep:
    """Threads may share it: contests are seeded, so two that fit the same one get the same result."""

    def __init__(self, settings: Sequence[float], run: Callable[[float], Contest]) -> None:
        self.settings = settings
        self._run = run
        self._contests: dict[float, Contest] = {}

    def at(self, setting: float) -> Contest:
        if setting not in self._contests:
            self._contests[setting] = self._run(setting)
        return self._contests[setting]

    @property
    def fitted(self) -> dict[float, Contest]:
        return {setting: self._contests[setting] for setting in self.settings if setting in self._contests}

    @property
    def complete(self) -> bool:
        return len(self.fitted) == len(self.settings)

    def finish(self, progress: Progress = silent) -> dict[float, Contest]:
        for done, setting in enumerate(self.settings):
            progress(done / len(self.settings), "Fitting the rest of the curves")
            self.at(setting)
        return self.fitted
