"""The verbs that every model has."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, Literal, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._core import algorithms
from .._core.abreast import Abreast
from .._core.kernel import Kernel
from .._core.rows import Sampler
from .._frozen import Frozen
from .._sampling import Options, Request, SampleInfo
from .._types import Floats, Indices, Progress, Rows, Seed, Size
from ..margins import GEV, Margins, compile_margins
from ..spatial._dense import check_size
from ._pareto import Inside, Risk, pareto_sampler, region_sampler

# Formulas are evaluated on about this many coordinates at once, which bounds their memory.
_CHUNK = 2**14


class Model(Frozen, ABC):
    """A max-stable law with unit Fréchet margins: ``P(Z <= x) = exp(-V(x))``.

    This is the type of all models, for annotations and ``isinstance``; it is not meant to be
    subclassed outside mevc. Models are immutable, can be pickled, and can be shared by threads.

    Attributes
    ----------
    dim : int
        The number of variables.
    """

    dim: int
    _kernel: Kernel
    _row_shape: tuple[int, ...]
    _samplers: dict[str, Sampler]  # by method, the fastest first
    _angular_methods: tuple[str, ...] = ("extremal", "rejection")

    def _prepare(
        self, kernel: Kernel, direct: Sampler | None = None, direct_is_fastest: bool = True
    ) -> None:
        samplers: dict[str, Sampler] = {
            "extremal": (Abreast if kernel.goes_abreast else algorithms.Extremal)(kernel),
            "spectral": algorithms.Spectral(kernel),
        }
        if direct:
            own = {"direct": direct}
            samplers = own | samplers if direct_is_fastest else samplers | own
        self._set(dim=kernel.dim, _kernel=kernel, _row_shape=(kernel.dim,), _samplers=samplers)

    @abstractmethod
    def _exponent(self, x: Floats, variables: Indices) -> Floats:
        """V for each row of x, with the variables not named in that row left out.

        Both arrays have shape (n, k), k >= 2. Each row of x is finite, rises, and starts at 1.
        """

    @abstractmethod
    def _log_density(self, log_w: Floats) -> Floats:
        """log h inside the simplex, for rows of dim >= 2 finite logs."""

    def _log_face_density(self, log_w: Floats, face: Indices) -> Floats:
        """The same on a lower face, whose variables rise. Most models have no mass there."""
        return np.full(len(log_w), -np.inf)

    def _weighted_sampler(self, site_weights: ArrayLike) -> Sampler:
        """For the models that have the Dieker-Mikosch method."""
        raise NotImplementedError

    def _angular_sampler(self) -> Sampler:
        return algorithms.Angular(self._kernel)

    @functools.cached_property
    def _rejection(self) -> Sampler:
        """Its set-up may be a search, so it waits for the first call."""
        from .._angular.built_in import rejection_sampler  # which needs the models themselves

        return rejection_sampler(self)

    def _can_all_be_large(self) -> bool:
        """False if it is known that H has no mass inside the simplex."""
        return True

    @overload
    def sample(
        self,
        size: Size = ...,
        *,
        method: str = ...,
        margins: Margins = ...,
        site_weights: ArrayLike | None = ...,
        return_info: Literal[False] = ...,
        **options: Unpack[Options],
    ) -> Rows: ...
    @overload
    def sample(
        self,
        size: Size = ...,
        *,
        method: str = ...,
        margins: Margins = ...,
        site_weights: ArrayLike | None = ...,
        return_info: Literal[True],
        **options: Unpack[Options],
    ) -> tuple[Rows, SampleInfo]: ...
    def sample(
        self,
        size: Size = None,
        *,
        rng: Seed = None,
        method: str = "auto",
        margins: Margins = "frechet",
        site_weights: ArrayLike | None = None,
        threads: int | None = None,
        out: Rows | None = None,
        start: int = 0,
        progress: Progress = False,
        return_info: bool = False,
    ) -> Rows | tuple[Rows, SampleInfo]:
        """Draw max-stable vectors, exactly.

        Parameters
        ----------
        size : int or tuple of int, optional
            The result has shape ``size + (dim,)``, or ``size + grid.shape``. The default is one
            vector, or as many as ``out`` holds.
        rng : optional
            Anything `numpy.random.default_rng` takes. Row i depends on the seed and i alone.
        method : {"auto", "direct", "extremal", "spectral", "dieker-mikosch"}
            All give the same law. ``"auto"`` is the fastest that the model has. The last is for
            `BrownResnick`, `HuslerReiss` and `Smith`.
        margins : str, GEV, SciPy distribution, or list of SciPy distributions
            The names are ``"frechet"``, ``"gumbel"``, ``"weibull"`` (reversed, -1/Z),
            ``"exponential"`` and ``"uniform"``. Every margin increases with Z.
        site_weights : array_like, optional
            For ``"dieker-mikosch"``: how likely each site is to anchor a cluster. They are
            positive, in any units, and change the cost but not the law.
        threads : int, optional
            The default is all that the process may use. The result does not depend on it.
        out : ndarray, optional
            A C-contiguous float64 or float32 array to fill and return; a `numpy.memmap` too.
        start : int
            The index of the first row, to resume or share out a run with the same seed.
        progress : bool or callable
            Show a progress bar, or call ``progress(done, total)`` about ten times a second.
        return_info : bool
            Also return a `SampleInfo`.

        Examples
        --------
        >>> model = mevc.Logistic(3, 0.5)
        >>> z = model.sample(1000, rng=1)
        >>> np.array_equal(model.sample(300, rng=1, start=700), z[700:])
        True
        """
        method = _method(method, self._samplers)
        if site_weights is None:
            sampler = self._samplers[method]
        elif method == "dieker-mikosch":
            sampler = self._weighted_sampler(site_weights)
        else:
            raise ValueError(f"site_weights is only for method='dieker-mikosch', got {method!r}")
        margin = compile_margins(margins, self._row_shape)
        request = Request(self._row_shape, size, rng, threads, out, start, progress)
        return request.answer(sampler, margin, method, return_info)

    @overload
    def sample_angular(
        self,
        size: Size = ...,
        *,
        method: str = ...,
        return_info: Literal[False] = ...,
        **options: Unpack[Options],
    ) -> Rows: ...
    @overload
    def sample_angular(
        self,
        size: Size = ...,
        *,
        method: str = ...,
        return_info: Literal[True],
        **options: Unpack[Options],
    ) -> tuple[Rows, SampleInfo]: ...
    def sample_angular(
        self,
        size: Size = None,
        *,
        rng: Seed = None,
        method: str = "auto",
        threads: int | None = None,
        out: Rows | None = None,
        start: int = 0,
        progress: Progress = False,
        return_info: bool = False,
    ) -> Rows | tuple[Rows, SampleInfo]:
        """Draw from the angular law H: rows sum to 1, and each variable has mean ``1 / dim``.

        ``V(x) = dim * E max(w / x)``.

        Parameters
        ----------
        method : {"auto", "extremal", "rejection"}
            ``"extremal"`` takes one extremal function for each row. ``"rejection"`` works from the
            density alone, and its trials grow quickly with ``dim``. ``"auto"`` is the first, except
            for an `AngularModel`.

        The other arguments are those of `sample`.
        """
        method = _method(method, self._angular_methods)
        sampler = self._rejection if method == "rejection" else self._angular_sampler()
        request = Request(self._row_shape, size, rng, threads, out, start, progress)
        return request.answer(sampler, None, method, return_info)

    @overload
    def sample_region(
        self,
        size: Size,
        inside: Inside,
        radius: float,
        *,
        return_info: Literal[False] = ...,
        **options: Unpack[Options],
    ) -> Rows: ...
    @overload
    def sample_region(
        self,
        size: Size,
        inside: Inside,
        radius: float,
        *,
        return_info: Literal[True],
        **options: Unpack[Options],
    ) -> tuple[Rows, SampleInfo]: ...
    @overload
    def sample_region(
        self,
        *,
        inside: Inside,
        radius: float,
        return_info: Literal[False] = ...,
        **options: Unpack[Options],
    ) -> Rows: ...
    def sample_region(
        self,
        size: Size = None,
        inside: Inside | None = None,
        radius: float | None = None,
        *,
        rng: Seed = None,
        threads: int | None = None,
        out: Rows | None = None,
        start: int = 0,
        progress: Progress = False,
        return_info: bool = False,
    ) -> Rows | tuple[Rows, SampleInfo]:
        """Draw single events from the exponent measure, given that they fall in a region.

        The acceptance rate is the region's measure times ``radius / dim``.

        Parameters
        ----------
        inside : callable
            Maps ``(n, dim)`` to n booleans. The region may have any shape.
        radius : float
            Only points with ``sum(x) > radius`` are drawn, so give the least sum over the region.
            A lower radius is still exact, but slower; a higher one cuts the region.

        The other arguments are those of `sample`.

        Examples
        --------
        >>> x = mevc.Logistic(2, 0.5).sample_region(1000, lambda x: x.prod(axis=1) > 4, 4, rng=1)
        >>> bool(x.prod(axis=1).min() > 4)
        True
        """
        sampler = region_sampler(self._kernel, inside, radius)
        request = Request(self._row_shape, size, rng, threads, out, start, progress)
        return request.answer(sampler, None, "rejection", return_info)

    @overload
    def sample_pareto(
        self,
        size: Size = ...,
        *,
        risk: Risk = ...,
        bound: float | None = ...,
        margins: GEV | None = ...,
        return_info: Literal[False] = ...,
        **options: Unpack[Options],
    ) -> Rows: ...
    @overload
    def sample_pareto(
        self,
        size: Size = ...,
        *,
        risk: Risk = ...,
        bound: float | None = ...,
        margins: GEV | None = ...,
        return_info: Literal[True],
        **options: Unpack[Options],
    ) -> tuple[Rows, SampleInfo]: ...
    def sample_pareto(
        self,
        size: Size = None,
        *,
        risk: Risk = "max",
        bound: float | None = None,
        margins: GEV | None = None,
        rng: Seed = None,
        threads: int | None = None,
        out: Rows | None = None,
        start: int = 0,
        progress: Progress = False,
        return_info: bool = False,
    ) -> Rows | tuple[Rows, SampleInfo]:
        """Draw Pareto vectors X: single events, given that their risk exceeds 1.

        The risk of X is standard Pareto, and independent of ``X / risk(X)``.

        Parameters
        ----------
        risk : {"max", "sum", "min"}, int or callable
            An int is the variable with that index. A callable maps ``(n, dim)`` to ``(n,)``. It
            must scale with its argument, ``risk(c * x) == c * risk(x)``, and be at least 0.
        bound : float
            For a callable risk, its maximum over the rows that sum to 1. A looser bound is still
            exact but slower, and one that is exceeded raises an error.
        margins : GEV, optional
            Return ``loc + scale * (X**shape - 1) / shape``. The risk is judged before that.

        The other arguments are those of `sample`.

        Examples
        --------
        >>> x = mevc.Logistic(3, 0.5).sample_pareto(1000, risk="sum", rng=1)
        >>> bool(x.sum(axis=1).min() > 1)
        True
        """
        if not (margins is None or isinstance(margins, GEV)):
            raise TypeError(f"margins must be a mevc.GEV or None, got {_checks.brief(margins)}")
        sampler, method = pareto_sampler(self._kernel, risk, bound, self._can_all_be_large)
        margin = compile_margins(margins or "frechet", self._row_shape)
        request = Request(self._row_shape, size, rng, threads, out, start, progress)
        return request.answer(sampler, margin, method, return_info)

    def sample_given(
        self,
        size: Size = None,
        threshold: ArrayLike | None = None,
        indices: int | Iterable[int] | None = None,
        *,
        margins: Margins = "frechet",
        **options: Unpack[Options],
    ) -> Rows:
        """Draw max-stable vectors, exactly, given that one or two variables exceed a threshold.

        Parameters
        ----------
        threshold : float or array_like, shape (dim,)
            On the scale of ``margins``. Only the entries at ``indices`` matter.
        indices : int, or list of one or two ints
            The variables that exceed. Two that are nearly independent are refused.

        The other arguments are those of `sample`.

        Examples
        --------
        >>> z = mevc.Logistic(3, 0.5).sample_given(1000, 1e9, [0, 2], rng=1)
        >>> bool(z[:, [0, 2]].min() > 1e9)
        True
        """
        from ..rare._max_stable import MaxStable  # which imports the models

        return MaxStable(self).sample_given(size, threshold, indices, margins=margins, **options)

    def exponent(self, x: ArrayLike) -> Any:
        """The exponent function V(x), over the leading axes of ``x``.

        An infinite coordinate leaves its variable out, and a zero makes V infinite.
        """
        return self._exponent_at(self._points("x", _checks.within("x", x, "[0, inf]")))

    def cdf(self, x: ArrayLike) -> Any:
        """``P(Z <= x)`` for unit Fréchet margins, over the leading axes of ``x``."""
        x = self._points("x", _checks.floats("x", x))
        return np.exp(-self._exponent_at(np.maximum(x, 0)))

    def pickands(self, w: ArrayLike) -> Any:
        """The Pickands dependence function ``A(w) = V(1 / w)``, for rows that sum to 1."""
        w = _on_simplex(self._points("w", _checks.floats("w", w)))
        with np.errstate(divide="ignore", over="ignore"):
            x = 1 / np.abs(w)
        return self._exponent_at(x)

    def angular_logpdf(self, w: ArrayLike, face: Iterable[int] | None = None) -> Any:
        """The logarithm of `angular_pdf`."""
        w = _checks.floats("w", w)
        if face is None:
            w, variables = self._points("w", w), np.arange(self.dim)
        else:
            variables = _checks.indices("face", face, self.dim)
            if w.shape[-1:] != variables.shape:
                raise ValueError(
                    f"w must have {len(variables)} columns, one for each variable of the face, "
                    f"got shape {w.shape}"
                )
        rows = _on_simplex(w).reshape(-1, len(variables))[:, np.argsort(variables)]
        log_w = np.log(np.maximum(rows, np.finfo(float).tiny))
        with np.errstate(divide="ignore", over="ignore"):
            if len(variables) == 1 < self.dim:
                values = np.repeat(self._log_face_density(np.zeros((1, 1)), variables), len(rows))
            elif len(variables) < self.dim:
                values = self._log_face_density(log_w, np.sort(variables))
            else:
                values = self._log_density(log_w) if self.dim > 1 else np.zeros(len(rows))
        return values.reshape(w.shape[:-1])[()]

    def angular_pdf(self, w: ArrayLike, face: Iterable[int] | None = None) -> Any:
        """The density of the angular law H, for rows of ``w`` that sum to 1.

        It is taken with respect to all coordinates but one, and integrates to the mass that H has
        inside the simplex. A coordinate of 0 is read as the smallest positive double.

        Parameters
        ----------
        face : tuple of int, optional
            Give the density where just these variables are positive; ``w`` then has one column
            for each. For a single variable, that is the mass of its vertex.

        Raises
        ------
        ValueError
            If the model has no density there: max-linear, or a singular matrix.
        """
        log_density = self.angular_logpdf(w, face)
        with np.errstate(over="ignore"):
            return np.exp(log_density)

    def extremal_coefficient(self, subset: Iterable[int] | None = None) -> float:
        """The effective number of independent variables among those listed (default: all).

        It lies between 1 and their number: ``P(max Z <= z) = exp(-coefficient / z)``.
        """
        if subset is None:
            variables = np.arange(self.dim)
        else:
            variables = _checks.indices("subset", subset, self.dim)
        return float(self._bounded_exponent(np.ones((1, len(variables))), variables[None])[0])

    def pairwise_extremal_coefficients(self) -> Floats:
        """The ``(dim, dim)`` matrix of the extremal coefficients of all pairs."""
        check_size("the model", self.dim, "ask extremal_coefficient for the pairs that you need")
        coefficients = np.ones((self.dim, self.dim))
        for top in range(0, self.dim, step := max(1, _CHUNK // self.dim)):
            i, j = np.triu_indices(min(step, self.dim - top), top + 1, self.dim)
            pairs = np.column_stack([i + top, j])
            values = self._bounded_exponent(np.ones(pairs.shape), pairs)
            coefficients[i + top, j] = coefficients[j, i + top] = values
        return coefficients

    def _points(self, name: str, x: Floats) -> Floats:
        """x with one last axis for the variables."""
        leading = x.ndim - len(self._row_shape)
        if leading < 0 or x.shape[leading:] != self._row_shape:
            wanted = ", ".join(map(str, self._row_shape))
            raise ValueError(
                f"{name} must have shape (..., {wanted}), one value for each variable, "
                f"got shape {x.shape}"
            )
        return x.reshape(*x.shape[:leading], self.dim)

    def _exponent_at(self, points: Floats) -> Any:
        x = points.reshape(-1, self.dim)
        variables = np.argsort(x, axis=1, kind="stable")
        x = np.take_along_axis(x, variables, axis=1)
        with np.errstate(all="ignore"):
            # V is homogeneous of order -1. A ratio past 1e30 changes it by less than rounding.
            values, ratios = 1 / np.abs(x[:, 0]), x / x[:, :1]
        counts = np.count_nonzero(ratios < 1e30, axis=1)
        for count in np.unique(counts[counts > 1]):
            rows = np.flatnonzero(counts == count)
            factors = self._bounded_exponent(ratios[rows, :count], variables[rows, :count])
            with np.errstate(over="ignore"):
                values[rows] *= factors
        return values.reshape(points.shape[:-1])[()]

    def _bounded_exponent(self, x: Floats, variables: Indices) -> Floats:
        """`_exponent` in chunks, held between complete dependence and independence."""
        values = np.ones(len(x))
        if x.shape[1] > 1:
            for top in range(0, len(x), step := max(1, _CHUNK // x.shape[1])):
                rows = slice(top, top + step)
                with np.errstate(divide="ignore", over="ignore"):
                    values[rows] = self._exponent(x[rows], variables[rows])
        return values.clip(1, np.sum(1 / x, axis=1))


def _on_simplex(w: Floats) -> Floats:
    _checks.require("w", w, (w >= 0) & (w < np.inf), "be finite and at least 0")
    totals = np.asarray(w.sum(axis=-1))
    # Wide enough for rows that were stored in single precision.
    _checks.require("w", totals, np.asarray(np.abs(totals - 1) < 1e-6), "sum to 1")
    return w


def _method(method: str, available: Iterable[str]) -> str:
    if isinstance(method, str) and method == "auto":
        return next(iter(available))
    return _checks.choice("method", method, ["auto", *available])
