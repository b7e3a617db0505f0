"""Low-rank completion by soft-thresholded SVD (Mazumder, Hastie and Tibshirani, 2010)."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from fststmf_core.baselines.cells import Cells, compile_misfit
from fststmf_core.baselines.completion import Completion, falling, set_aside
from fststmf_core.baselines.stepwise import Steps, StepwiseImputer
from fststmf_core.validation import random_generator, require_number

PATH_RATIO = 0.6
MOST_STEPS = 200
# A solve ends when a step moves the guesses by less than this share of the penalty, per factor.
PATH_TOLERANCE = 0.03
FINAL_TOLERANCE = 0.005


class _LowRank(NamedTuple):
    means: np.ndarray
    left: np.ndarray
    right: np.ndarray
    penalty: float

    def predict(self, rows: slice) -> np.ndarray:
        product = self.left[rows] @ self.right
        product += self.means
        return product

    def error_on(self, cells: Cells) -> float:
        return cells.misfit(self.predict, least=64).absolute


class SoftImpute(StepwiseImputer):
    """Gene means plus a matrix of any rank, fitted by least squares with a nuclear-norm penalty.

    Parameters
    ----------
    penalty : float or None
        What is taken from each singular value. None lowers it until the error on validation cells,
        carved from the given cells, rises; the best one is then refitted on all given cells.
    random_state : int
        Seeds the choice of validation cells.
    time_limit, max_iter : optional
        Cut the fit, which keeps its best result.

    Attributes
    ----------
    penalty_ : float
        The penalty of the result.
    rank_ : int
        The singular values that survive it.
    """

    def __init__(
        self,
        penalty: float | None = None,
        random_state: Any = 0,
        *,
        time_limit: float | None = None,
        max_iter: int | None = None,
    ) -> None:
        self.penalty = penalty
        self.random_state = random_state
        self.time_limit = time_limit
        self.max_iter = max_iter

    @classmethod
    def compile(cls) -> None:
        compile_misfit()

    def _check_settings(self, shape: tuple[int, ...]) -> None:
        if self.penalty is not None:
            require_number("The penalty", self.penalty, 0)

    def _steps(self, cells: Cells) -> Steps:
        generator, (height, width) = random_generator(self.random_state), cells.shape
        model = _LowRank(cells.column_means, np.empty((height, 0)), np.empty((0, width)), np.inf)
        error = model.error_on(cells)
        yield error, model
        if self.penalty is None:
            rest, validation = set_aside(cells, generator)
            solver, share = _Solver(rest), rest.count / cells.count
            del rest
            lowest, losses = np.inf, list[float]()
            for penalty in falling(PATH_RATIO * solver.spectrum()[0][-1], PATH_RATIO, losses):
                for candidate in solver.solve(penalty, PATH_TOLERANCE):
                    loss = validation.loss(solver.guesses_at(validation))
                    if loss < lowest:
                        lowest, model, error = loss, candidate, candidate.error_on(cells)
                    yield error, model
                losses.append(loss)
            # The singular values of noise grow with the root of the number of given cells.
            penalty = model.penalty / np.sqrt(share)
            solver.reveal(cells)
        else:
            solver, penalty = _Solver(cells), self.penalty / cells.unit
        for model in solver.solve(penalty, FINAL_TOLERANCE):
            yield model.error_on(cells), model

    def _keep(self, model: _LowRank, unit: float) -> None:
        self.penalty_, self.rank_ = float(model.penalty * unit), len(model.right)
        self._model = model._replace(means=model.means * unit, right=model.right * unit)

    def _reconstruct(self) -> np.ndarray:
        return self._model.predict(slice(None))


class _Solver(Completion):
    def spectrum(self) -> tuple[np.ndarray, np.ndarray]:
        """Rising singular values of the centred matrix, and their vectors along its short side."""
        means = self.per_gene(self.gene_means())
        gram = np.zeros((self.filled.shape[1],) * 2)
        for rows in self.blocks():
            centred = self.filled[rows] - means[rows]
            gram += centred.T @ centred
        squares, vectors = np.linalg.eigh(gram)
        return np.sqrt(np.maximum(squares, 0)), vectors

    def solve(self, penalty: float, tolerance: float) -> Iterator[_LowRank]:
        """Proximal gradient steps with Nesterov's momentum, which only the guesses need."""
        before = self.filled[self.missing]
        for step in range(MOST_STEPS):
            current = self.filled[self.missing]
            self.filled[self.missing] = current + step / (step + 3) * (current - before)
            before = current
            model = self._threshold(penalty)
            yield model
            moved = np.linalg.norm(self.filled[self.missing] - before)
            if moved <= tolerance * penalty * np.sqrt(len(model.right)) * min(step, 1):
                return

    def _threshold(self, penalty: float) -> _LowRank:
        singular, vectors = self.spectrum()
        kept = singular > penalty
        vectors = vectors[:, kept]
        short = (vectors * (1 - penalty / singular[kept])).T
        long, means = np.empty((len(self.filled), len(short))), self.gene_means()
        for rows in self.blocks():
            centre = self.per_gene(means)[rows]
            long[rows] = (self.filled[rows] - centre) @ vectors
            np.copyto(self.filled[rows], long[rows] @ short + centre, where=self.missing[rows])
        left, right = (long, short) if len(long) == self.shape[0] else (short.T, long.T)
        return _LowRank(means, left, right, penalty)
