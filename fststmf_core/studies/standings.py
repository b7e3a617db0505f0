"""The runs on one data set, reduced to medians over restarts."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fststmf_core.evaluation.metrics import NormalizedError
from fststmf_core.runs.methods import BASELINE
from fststmf_core.studies.design import Design, Entrant
from fststmf_core.studies.sources import Source
from fststmf_core.studies.tasks import Run

MOMENTS_PER_SCALE = 48
EARLIEST_SECONDS = 1e-4
# Errors that agree to this many decimals of STMF's first error tie: the rest is rounding noise.
TIE_DECIMALS = 9


def moments(design: Design) -> np.ndarray:
    """The times, or trial counts, at which methods are compared: dense on a log and on a linear axis."""
    first = min(EARLIEST_SECONDS, design.budget / 10) if design.max_trials is None else 1
    ends = first, design.budget, MOMENTS_PER_SCALE
    both = np.r_[np.geomspace(*ends), np.linspace(*ends)]
    return np.unique(both if design.max_trials is None else both.round())


@dataclass(frozen=True, eq=False)
class Standing:
    """One entrant on one data set. An error is infinite before a fit has its start, or if all failed.

    Attributes
    ----------
    curves : ndarray
        The b-norm of each restart at each of `moments`; the last is its final one.
    reach : ndarray
        When each restart first had STMF's final error or less; infinite if never.
    median_reach : float
        When the median curve did.
    """

    restarts: list[int]
    curves: np.ndarray
    reach: np.ndarray
    median_reach: float

    @cached_property
    def median_curve(self) -> np.ndarray:
        return np.median(self.curves, axis=0) if self.restarts else np.full(self.curves.shape[1], np.inf)


@dataclass(frozen=True, eq=False)
class DataSetRuns:
    """Each outcome, by entrant and restart, is a run or the reason why it failed."""

    design: Design
    source: Source
    outcomes: dict[tuple[Entrant, int], Run | str] = field(default_factory=dict)

    def runs(self, entrant: Entrant) -> dict[int, Run]:
        found = {restart: self.outcomes.get((entrant, restart)) for restart in range(self.design.restarts)}
        return {restart: run for restart, run in found.items() if isinstance(run, Run)}

    @cached_property
    def scale(self) -> NormalizedError | None:
        """From STMF's median first error to its median last; None until STMF has ended once."""
        ends = [run.trace[[0, -1], 2] for run in self.runs(Entrant(BASELINE)).values()]
        return NormalizedError(*np.median(ends, axis=0)) if ends else None

    @cached_property
    def comparable(self) -> bool:
        """Every method has been tried here, and there is a baseline."""
        tried = {entrant for entrant, _ in self.outcomes}
        return self.scale is not None and all(Entrant(key) in tried for key in self.design.methods)

    @cached_property
    def standings(self) -> dict[Entrant, Standing]:
        return {entrant: self._standing(entrant) for entrant in self.design.entrants(self.source.shape)}

    def by_shape(self, key: str) -> dict[str, Standing]:
        return {
            entrant.shape_name(self.source.shape): standing
            for entrant, standing in self.standings.items()
            if entrant.key == key and standing.restarts
        }

    def rounded(self, errors: np.ndarray) -> np.ndarray:
        """Errors in a form in which rounding noise makes no difference."""
        unit = self.scale.first if self.scale and self.scale.first else 1.0
        return np.round(errors / unit, TIE_DECIMALS)

    def _standing(self, entrant: Entrant) -> Standing:
        runs, clock = self.runs(entrant), int(self.design.max_trials is not None)
        steps = [(run.trace[:, clock], np.r_[np.inf, run.trace[:, 2]]) for run in runs.values()]

        def errors_at(when: np.ndarray) -> np.ndarray:
            rows = [errors[np.searchsorted(times, when, side="right")] for times, errors in steps]
            return np.reshape(rows, (len(steps), len(when)))

        # A start that took longer than the whole limit is still the fit's result.
        curves = errors_at(np.r_[moments(self.design)[:-1], np.inf])
        if not runs or self.scale is None:
            return Standing(list(runs), curves, np.full(len(runs), np.inf), np.inf)
        changes = np.unique(np.concatenate([times for times, _ in steps]))
        exact = errors_at(changes)
        reached = self.rounded(np.vstack([exact, np.median(exact, axis=0)])) <= self.rounded(
            np.array(self.scale.last)
        )
        reach = np.where(reached, changes, np.inf).min(axis=1)
        return Standing(list(runs), curves, reach[:-1], float(reach[-1]))
