"""Low-rank completion by soft-thresholded SVD (Mazumder, Hastie and Tibshirani, 2010)."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from fststmf_core.baselines.cells import Cells, compile_misfit
from fststmf_core.baselines.stepwise import Steps, StepwiseImputer
from fststmf_core.baselines.validation_cells import carve
from fststmf_core.validation import random_generator, require_number

PATH_RATIO = 0.6
MOST_PENALTIES = 24
MOST_STEPS = 100
# Matrix products need this many rows at a time to run at full speed.
BLOCK_ROWS = 256


class _LowRank(NamedTuple):
    """``left @ right``, where the last two factors carry the means."""

    left: np.ndarray
    right: np.ndarray
    penalty: float

    def predict(self, rows: slice) -> np.ndarray:
        return self.left[rows] @ self.right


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
        generator = random_generator(self.random_state)
        model = _Model(
            cells.column_means, np.empty((cells.shape[0], 0)), np.empty((0, cells.shape[1])), np.inf
        )
        error = model.error_on(cells)
        yield error, model
        if self.penalty is None:
            rest, validation = carve(cells, generator)
            solver = _Solver(rest)
            penalty, lowest, scores = solver.largest_singular_value(), np.inf, []
            for _ in range(MOST_PENALTIES):
                penalty *= PATH_RATIO
                for candidate in solver.converge(penalty, 0.03):
                    score = np.sum((solver.at(validation.rows, validation.columns) - validation.values) ** 2)
                    if score < lowest:
                        lowest, model, error = score, candidate, candidate.error_on(cells)
                    yield error, model
                scores.append(score)
                if len(scores) > 1 and scores[-1] > (1 - 1e-3) * scores[-2]:
                    break
            penalty = model.penalty * np.sqrt(cells.count / rest.count)
            solver.use(cells)
            del rest
        else:
            solver, penalty = _Solver(cells), self.penalty / cells.unit
        for model in solver.converge(penalty, 0.003):
            yield model.error_on(cells), model

    def _keep(self, model: "_Model", unit: float) -> None:
        self.penalty_, self.rank_ = float(model.penalty * unit), len(model.right)
        self._model, self._unit = model, unit

    def _reconstruct(self) -> np.ndarray:
        prediction = self._model.predict(slice(None))
        prediction *= self._unit
        return prediction


class _Model(NamedTuple):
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


class _Solver:
    def __init__(self, cells):
        self.cells = cells
        self.Z = np.tile(cells.column_means, (cells.shape[0], 1))

    def use(self, cells):
        self.cells = cells

    def at(self, rows, columns):
        return self.Z[rows, columns]

    def largest_singular_value(self):
        return self._step(self.Z, 0)[1]

    def _step(self, Z, penalty):
        F = np.where(np.isnan(self.cells.values), Z, self.cells.values)
        means = F.mean(axis=0)
        F -= means
        tall = F.shape[0] >= F.shape[1]
        squares, vectors = np.linalg.eigh(F.T @ F if tall else F @ F.T)
        singular = np.sqrt(np.maximum(squares, 0))
        kept = singular > penalty
        vectors, shrink = vectors[:, kept], 1 - penalty / singular[kept]
        pair = (F @ vectors, (vectors * shrink).T) if tall else (vectors * shrink, vectors.T @ F)
        return _Model(means, *pair, penalty), singular[-1]

    def converge(self, penalty: float, tol: float) -> Iterator[_Model]:
        before = self.Z
        for step in range(MOST_STEPS):
            model = self._step(self.Z + step / (step + 3) * (self.Z - before), penalty)[0]
            before, self.Z = self.Z, model.predict(slice(None))
            yield model
            if step and np.linalg.norm(self.Z - before) <= tol * penalty * np.sqrt(len(model.right) + 1):
                return
