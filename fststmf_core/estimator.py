"""What every imputer and every factorization shares."""

from abc import ABC, abstractmethod
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from fststmf_core.blas import single_blas_thread
from fststmf_core.errors import InputError
from fststmf_core.tracing import Callback, StopReason, Tracer, trace_table
from fststmf_core.validation import as_matrix, require_given_cells, require_number, require_rank


class Imputer(BaseEstimator, ABC):
    """A model of a matrix with missing cells.

    Attributes
    ----------
    error_ : float
        The b-norm (sum of absolute errors) over given cells.
    trace_ : DataFrame
        ``seconds``, ``step`` and ``error`` as the fit went on.
    seconds_ : float
        The CPU time of the fit, without compilation.
    n_iter_ : int
        Steps taken. Given as the step budget of a new fit, it repeats this one exactly.
    stop_reason_ : str
        "converged", "time_limit", "max_trials", "max_iter" or "stopped".
    """

    time_limit: float | None = None

    def fit(self, X: Any, y: None = None, callback: Callback | None = None) -> Self:
        """Fit to an array, masked array or DataFrame in which NaN marks a missing cell.

        ``callback`` is given a `FitProgress` many times a second and stops the fit by returning True.
        """
        matrix = as_matrix(X)
        require_given_cells(X, matrix)
        if self.time_limit is not None:
            require_number("The time limit", self.time_limit, 0)
        self._check_settings(matrix.shape)
        self.compile()
        with single_blas_thread():
            tracer = Tracer(self.time_limit, callback)
            self.stop_reason_ = self._fit(np.ascontiguousarray(matrix), tracer)
            self.seconds_ = tracer.seconds
        _, self.n_iter_, self.error_ = tracer.points[-1]
        self.trace_ = trace_table(tracer.points)
        self.n_features_in_ = matrix.shape[1]
        self._fitted_axes = X.axes if isinstance(X, pd.DataFrame) else None
        return self

    @classmethod
    def compile(cls) -> None:
        """Compile or load this model's kernels now, so that no fit's clock counts it."""

    def reconstruct(self) -> np.ndarray:
        """The model's value for every cell of the fitted matrix."""
        check_is_fitted(self)
        return self._reconstruct()

    def impute(self, X: Any) -> Any:
        """Fill the missing cells of the fitted matrix. A DataFrame comes back as a DataFrame."""
        matrix, prediction = as_matrix(X), self.reconstruct()
        if matrix.shape != prediction.shape:
            raise InputError(
                f"impute() needs the matrix that was fitted, of shape {prediction.shape}, not "
                f"{matrix.shape}. For new samples use inverse_transform(transform(X))."
            )
        self._require_fitted_names(X, axes=(0, 1))
        filled = np.where(np.isnan(matrix), prediction, matrix)
        return pd.DataFrame(filled, X.index, X.columns) if isinstance(X, pd.DataFrame) else filled

    def _require_fitted_names(self, X: Any, axes: tuple[int, ...]) -> None:
        if isinstance(X, pd.DataFrame) and self._fitted_axes is not None:
            for axis in axes:
                if not X.axes[axis].equals(self._fitted_axes[axis]):
                    raise InputError(
                        f"The {('rows', 'columns')[axis]} are not those that were fitted. "
                        "Give the same names in the same order."
                    )

    def _check_settings(self, shape: tuple[int, ...]) -> None:
        """Raise `InputError` for a setting that cannot be used on a matrix of this shape."""

    @abstractmethod
    def _fit(self, matrix: np.ndarray, tracer: Tracer) -> StopReason:
        """Fit without changing ``matrix``. The last point recorded is the final step and error."""

    @abstractmethod
    def _reconstruct(self) -> np.ndarray: ...

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags


class Factorization(ClassNamePrefixFeaturesOutMixin, TransformerMixin, Imputer):
    """An imputer whose model is a product of ``U_`` (samples × rank) and ``V_`` (rank × features)."""

    n_components: int
    U_: np.ndarray
    V_: np.ndarray

    @property
    def components_(self) -> np.ndarray:
        return self.V_

    @property
    def _n_features_out(self) -> int:
        return self.V_.shape[0]

    def transform(self, X: Any) -> np.ndarray:
        """The rows of U for samples, new or not, with V held fixed."""
        check_is_fitted(self)
        matrix = as_matrix(X)
        if matrix.shape[1] != self.n_features_in_:
            raise InputError(f"X has {matrix.shape[1]} features, but the fit had {self.n_features_in_}.")
        self._require_fitted_names(X, axes=(1,))
        require_given_cells(X, matrix, axes=(0,))
        return self._transform(np.ascontiguousarray(matrix))

    def inverse_transform(self, U: Any) -> np.ndarray:
        """The matrix that the model gives for these rows of U."""
        check_is_fitted(self)
        rows = as_matrix(U)
        if rows.shape[1] != self.V_.shape[0] or np.isnan(rows).any():
            raise InputError(f"U must have {self.V_.shape[0]} columns, one a factor, and no missing value.")
        return self._product(np.ascontiguousarray(rows))

    def _check_settings(self, shape: tuple[int, ...]) -> None:
        require_rank(self.n_components, shape)

    def _reconstruct(self) -> np.ndarray:
        return self._product(self.U_)

    @abstractmethod
    def _transform(self, matrix: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def _product(self, U: np.ndarray) -> np.ndarray: ...
