"""The type of all models, and its samplers."""

from collections.abc import Iterable
from typing import Literal, Unpack, overload

from numpy.typing import ArrayLike

from .. import _checks
from .._core import algorithms
from .._core.abreast import AngularAbreast, ExtremalAbreast
from .._core.kernel import Kernel
from .._core.rows import Margin, Sampler
from .._frozen import Frozen
from .._lazy import cached_property
from .._sampling import Options, Request, SampleInfo
from .._types import Progress, Rows, Seed, Size
from ..margins import GEV, Margins, compile_margins
from ._formulas import Formulas
from ._pareto import Inside, Risk, pareto_sampler, region_sampler


class Model(Frozen, Formulas):
    """A max-stable law with unit Fréchet margins: ``P(Z <= x) = exp(-V(x))``.

    This is the type of all models, for annotations and ``isinstance``; it is not meant to be
    subclassed outside mevc. Models are immutable, can be pickled, and can be shared by threads.

    Attributes
    ----------
    dim : int
        The number of variables.
    """

    _kernel: Kernel
    _samplers: dict[str, Sampler]  # by method, the fastest first
    _unlogged: dict[str, Sampler]  # twins of some of those that give Z, and not log Z
    _angular_methods: tuple[str, ...] = ("extremal", "rejection")

    def _prepare(
        self, kernel: Kernel, direct: Sampler | None = None, direct_is_fastest: bool = True
    ) -> None:
        samplers: dict[str, Sampler] = {
            "extremal": self._batched_extremal(kernel) or algorithms.Extremal(kernel),
            "spectral": algorithms.Spectral(kernel),
        }
        if direct:
            own = {"direct": direct}
            samplers = own | samplers if direct_is_fastest else samplers | own
        self._set(dim=kernel.dim, _kernel=kernel, _row_shape=(kernel.dim,), _samplers=samplers)
        self._set(_unlogged={})
        if kernel.power and (twin := self._batched_extremal(kernel, frechet=True)):
            self._unlogged["extremal"] = twin

    def _batched_extremal(self, kernel: Kernel, frechet: bool = False) -> Sampler | None:
        """The extremal-functions algorithm on many rows at once, if the kernel suits it."""
        return ExtremalAbreast(kernel, frechet) if kernel.rows_abreast else None

    def _row_source(
        self, method: str, margins: Margins, site_weights: ArrayLike | None
    ) -> tuple[str, Sampler, Margin | None]:
        method = _method(method, self._samplers)
        if site_weights is None:
            sampler = self._samplers[method]
        elif method == "dieker-mikosch":
            sampler = self._weighted_sampler(site_weights)
        else:
            raise ValueError(f"site_weights is only for method='dieker-mikosch', got {method!r}")
        if isinstance(margins, str) and margins == "frechet" and method in self._unlogged:
            return method, self._unlogged[method], None
        return method, sampler, compile_margins(margins, self._row_shape)

    def _angular_source(self, method: str) -> tuple[str, Sampler]:
        method = _method(method, self._angular_methods)
        return method, self._rejection if method == "rejection" else self._angular_sampler()

    def _weighted_sampler(self, site_weights: ArrayLike) -> Sampler:
        """For the models that have the Dieker-Mikosch method."""
        raise NotImplementedError

    def _angular_sampler(self) -> Sampler:
        kernel = self._kernel
        return AngularAbreast(kernel) if kernel.angles_abreast else algorithms.Angular(kernel)

    @cached_property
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
            float32 takes the nearest value, so it can reach an open end: a uniform is 1 about
            three times in 1e8, and a value past 3.4e38 is infinite.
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
        method, sampler, margin = self._row_source(method, margins, site_weights)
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

        The other arguments are those of `sample`.

        Parameters
        ----------
        method : {"auto", "extremal", "rejection"}
            ``"extremal"`` takes one extremal function for each row. ``"rejection"`` works from the
            density alone, and its trials grow quickly with ``dim``. ``"auto"`` is the first, except
            for an `AngularModel`.
        """
        method, sampler = self._angular_source(method)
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

        The other arguments are those of `sample`.

        Parameters
        ----------
        inside : callable
            Maps ``(n, dim)`` to n booleans. The region may have any shape.
        radius : float
            Only points with ``sum(x) > radius`` are drawn, so give the least sum over the region.
            A lower radius is still exact, but slower; a higher one cuts the region. Points are
            judged in double precision, before any rounding to a float32 ``out``.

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

        The risk of X is standard Pareto, and independent of ``X / risk(X)``. In a float32
        ``out`` a risk just above 1 is rounded like any other value, and can come out as 1.

        The other arguments are those of `sample`.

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

        The other arguments are those of `sample`.

        Parameters
        ----------
        threshold : float or array_like, shape (dim,)
            On the scale of ``margins``. Only the entries at ``indices`` matter.
        indices : int, or list of one or two ints
            The variables that exceed. Two that are nearly independent are refused.

        Examples
        --------
        >>> z = mevc.Logistic(3, 0.5).sample_given(1000, 1e9, [0, 2], rng=1)
        >>> bool(z[:, [0, 2]].min() > 1e9)
        True
        """
        from ..rare._max_stable import MaxStable  # which imports the models

        return MaxStable(self).sample_given(size, threshold, indices, margins=margins, **options)


def _method(method: str, available: Iterable[str]) -> str:
    if isinstance(method, str) and method == "auto":
        return next(iter(available))
    return _checks.choice("method", method, ["auto", *available])
