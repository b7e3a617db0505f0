"""FastSTMF and the rest of the paper's family, as one estimator."""

import threading
from typing import Any

import numpy as np

from fststmf_core.errors import InputError
from fststmf_core.estimator import Factorization
from fststmf_core.tracing import StopReason, Tracer
from fststmf_core.tropical.algebra import max_plus
from fststmf_core.tropical.engine.search import Search, largest_rows
from fststmf_core.tropical.variants import Variant, resolve_variant
from fststmf_core.validation import (
    as_matrix,
    random_generator,
    require_choice,
    require_integer,
    require_number,
)

_compiling = threading.Lock()
_compiled = threading.Event()


class FastSTMF(Factorization):
    """Sparse tropical matrix factorization: the lower envelope U ⊗ V ≤ X of least b-norm."""

    def __init__(
        self,
        n_components: int = 3,
        strategy: str = "by_row",
        selection: str | None = None,
        permutation: str | None = None,
        wide: bool | None = None,
        init: Any = "random_acol",
        time_limit: float | None = 10.0,
        max_trials: int | None = None,
        tol: float = 1e-6,
        random_state: Any = 0,
    ) -> None:
        self.n_components = n_components
        self.strategy = strategy
        self.selection = selection
        self.permutation = permutation
        self.wide = wide
        self.init = init
        self.time_limit = time_limit
        self.max_trials = max_trials
        self.tol = tol
        self.random_state = random_state

    @property
    def n_trials_(self) -> int:
        return self.n_iter_

    @classmethod
    def compile(cls) -> None:
        with _compiling:
            if not _compiled.is_set():
                search = cls(n_components=1)._begin(np.eye(2))
                search.advance(1, np.inf)
                search.factors()
                _compiled.set()

    def _variant(self) -> Variant:
        return resolve_variant(self.strategy, self.selection, self.permutation, self.wide)

    def _check_settings(self, shape: tuple[int, ...]) -> None:
        super()._check_settings(shape)
        self._variant()
        if self.max_trials is not None:
            require_integer("max_trials", self.max_trials, 0)
        require_number("tol", self.tol, 0)
        random_generator(self.random_state)
        self._start(shape[0])

    def _start(self, n_samples: int) -> str | np.ndarray:
        if isinstance(self.init, str) or self.init is None:
            require_choice("init, unless it is an array,", self.init, ("random_acol", "random"))
            return str(self.init)
        try:
            start = as_matrix(self.init)
        except InputError as error:
            raise InputError(f"init cannot be used. {error}") from error
        if start.shape != (n_samples, self.n_components):
            raise InputError(
                f"init must have a row for each sample and a column for each factor, "
                f"{n_samples} × {self.n_components}, not {start.shape[0]} × {start.shape[1]}."
            )
        if np.isnan(start).any():
            raise InputError("init has a missing value. Give a number for every sample and factor.")
        return start

    def _begin(self, matrix: np.ndarray) -> Search:
        rng = random_generator(self.random_state)
        return Search(matrix, self.n_components, self._variant(), self._start(len(matrix)), self.tol, rng)

    def _fit(self, matrix: np.ndarray, tracer: Tracer) -> StopReason:
        search = self._begin(matrix)
        tracer.record(0, search.error)
        last_trial = 2**62 if self.max_trials is None else min(int(self.max_trials), 2**62)
        work = 1e5
        reason: StopReason | None = None
        while reason is None:
            if search.converged:
                reason = "converged"
            elif search.trials >= last_trial:
                reason = "max_trials"
            elif (reason := tracer.interruption(search.trials)) is None:
                began = tracer.seconds
                accepted = search.advance(last_trial, work)
                spent = tracer.seconds - began
                for trial, error, done in accepted.tolist():
                    tracer.record(trial, error, began + spent * done / search.work)
                work = min(2 * work, 3e7)
        self.U_, self.V_ = search.factors()
        tracer.record(search.trials, search.error)
        return reason

    def _transform(self, matrix: np.ndarray) -> np.ndarray:
        self.compile()
        return largest_rows(matrix, self.V_)

    def _product(self, U: np.ndarray) -> np.ndarray:
        return max_plus(U, self.V_)
