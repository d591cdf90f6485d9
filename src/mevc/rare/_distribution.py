"""What every distribution can do, and the events that it has at given thresholds."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._core.exceedance import Above, Chain, Given, Law
from .._core.rows import Margin
from .._frozen import Frozen
from .._machine import require_memory
from .._sampling import Request
from .._tails import check_threshold, log_tails
from .._types import Floats, Indices, Progress, Rows, Seed, Size
from ..margins import Margins
from ._event_set import EventSet, Scoring, refuse_hopeless

# Below this, the log of a probability no longer fixes its first digits. It counts as 0.
_LEAST_LOG = -1e12


class Distribution(Frozen, ABC):
    """A joint law that can be drawn given that one or two of its variables exceed thresholds.

    This is the type of the distributions in `mevc.rare`, for annotations and ``isinstance``; it is
    not meant to be subclassed outside mevc.

    Attributes
    ----------
    dim : int
        The number of variables.
    """

    dim: int
    _row_shape: tuple[int, ...]
    _own_margins: ClassVar[str]
    _has_pairs: bool = True

    @property
    def _name(self) -> str:
        return type(self).__name__

    # A level is a threshold on the scale on which the compiled law draws. An event that is sure
    # has the level -inf, and one that is impossible, inf.

    @abstractmethod
    def _levels(self, log_p: Floats) -> Floats:
        """The levels that are exceeded with these probabilities."""

    def _locate(self, threshold: Floats, margins: Margins) -> tuple[Floats, Floats]:
        """The thresholds' levels, and log P(exceeding them)."""
        log_p = log_tails(threshold, self._own_margins if margins is None else margins)
        return self._levels(log_p), log_p

    @abstractmethod
    def _law(self, levels: Floats, log_p: Floats, censored: bool) -> Law:
        """If censored, only the events are looked at, so the values may be wrong below a level."""

    @abstractmethod
    def _margin(self, margins: Margins) -> Margin | None:
        """The map from the law's scale to the user's."""

    @abstractmethod
    def _log_pairs(self, pairs: Indices, levels: Floats, log_p: Floats) -> Floats:
        """log P(both exceed). All have shape (n, 2), are finite, and start with the rarer event."""

    def _log_envelope(self, pairs: Indices, levels: Floats, log_p: Floats) -> Floats:
        """The mass under which a pair is drawn by rejection; arguments as for `_log_pairs`."""
        return log_p[:, 0]

    @abstractmethod
    def _tail_dependence(self) -> tuple[Floats, Floats]:
        """New matrices of chi and eta; their diagonals are not read."""

    def sample(
        self,
        size: Size = None,
        *,
        rng: Seed = None,
        margins: Margins = None,
        threads: int | None = None,
        out: Rows | None = None,
        start: int = 0,
        progress: Progress = False,
    ) -> Rows:
        """Draw vectors, exactly. The arguments are those of `mevc.Model.sample`.

        With ``margins``, the distribution keeps its copula and takes those margins for its own.
        """
        margin = self._margin(margins)
        request = Request(self._row_shape, size, rng, threads, out, start, progress)
        law = self._law(np.full(self.dim, -np.inf), np.zeros(self.dim), False)
        return request.draw(Given(law, np.empty(0, np.intp)), margin)

    def sample_given(
        self,
        size: Size = None,
        threshold: ArrayLike | None = None,
        indices: int | Iterable[int] | None = None,
        *,
        rng: Seed = None,
        margins: Margins = None,
        threads: int | None = None,
        out: Rows | None = None,
        start: int = 0,
        progress: Progress = False,
    ) -> Rows:
        """Draw vectors, exactly, given that one or two variables exceed their thresholds.

        The other arguments are those of `sample`.

        Parameters
        ----------
        threshold : float or array_like, shape (dim,)
            On the scale of the result. Only the entries at ``indices`` matter.
        indices : int, or list of one or two ints
            The variables that exceed, also after rounding to a float32 ``out``.

        Examples
        --------
        >>> x = mevc.rare.Normal(0, [[1, 0.5], [0.5, 1]]).sample_given(1000, 8, [0, 1], rng=1)
        >>> bool(x.min() > 8)
        True
        """
        events = Exceedances(self, threshold, margins)
        listed = [indices] if getattr(indices, "ndim", 1) == 0 or type(indices) is int else indices
        given = _checks.indices("indices", listed, self.dim)
        if len(given) > 2:
            raise ValueError(f"indices must name one or two variables, got {given.tolist()}")
        request = Request(self._row_shape, size, rng, threads, out, start, progress)
        events.check_given(given, request.rows)
        lift = Above(given, events.least_above(given, out is not None and out.itemsize == 4))
        margin = Chain(events.margin, lift) if events.margin else lift
        return request.draw(Given(self._law(events.levels, events.log_p, False), given), margin)


class Exceedances(EventSet):
    """The events that the variables of a distribution exceed their thresholds."""

    most_subsets = 20_000_000

    def __init__(
        self,
        dist: Distribution,
        threshold: Any,
        margins: Margins,
        func: Callable[[Floats], Floats] | None = None,
    ) -> None:
        super().__init__()
        require_memory(f"a threshold for {dist.dim:,} variables", 100 * dist.dim, "take fewer")
        self.dist, self.dim, self.name = dist, dist.dim, dist._name
        self.func, self.weighted = func, func is not None
        self.most_order = 2 if dist._has_pairs else 1
        self.threshold = check_threshold(threshold, dist._row_shape)
        self.margins, self.margin = margins, dist._margin(margins)
        with np.errstate(all="ignore"):
            levels, log_p = dist._locate(self.threshold, margins)
        self.log_p = np.where(log_p < _LEAST_LOG, -np.inf, log_p)
        unsure = (self.log_p < 0) & (self.log_p > -np.inf)
        _checks.require(
            "threshold",
            self.threshold.ravel(),
            ~unsure | (np.abs(levels) < 1e300),
            "be infinite, or within 1e300 units of the distribution's own scale",
        )
        self.levels = np.select([self.log_p == 0, self.log_p == -np.inf], [-np.inf, np.inf], levels)

    def set_aside_sure(self) -> int:
        sure = self.log_p == 0
        self.log_p, self.levels = (
            np.where(sure, -np.inf, self.log_p),
            np.where(sure, np.inf, self.levels),
        )
        return int(sure.sum())

    def scoring(self) -> Scoring:
        law = self.dist._law(self.levels, self.log_p, censored=not self.weighted)
        return Scoring(law, self.func, self.margin)

    def log_joint(self, subsets: Indices) -> Floats:
        rarer = self.log_p[subsets].min(axis=1)
        return np.minimum(rarer, self._by_pair(self.dist._log_pairs, subsets, rarer.copy()))

    def log_tries(self, subsets: Indices, log_p: Floats) -> Floats:
        return np.maximum(0, self._by_pair(self.dist._log_envelope, subsets, log_p.copy()) - log_p)

    def _by_pair(self, formula: Callable[..., Floats], pairs: Indices, values: Floats) -> Floats:
        """Overwrite the values of the pairs in which neither event is sure."""
        unsure = np.all(self.log_p[pairs] < 0, axis=1)
        pairs = pairs[unsure]
        swap = self.levels[pairs[:, :1]] < self.levels[pairs[:, 1:]]
        pairs = np.where(swap, pairs[:, ::-1], pairs)
        if len(pairs):
            with np.errstate(all="ignore"):
                values[unsure] = formula(pairs, self.levels[pairs], self.log_p[pairs])
        return values

    def least_above(self, given: Indices, single: bool) -> Floats:
        """The least values that exceed these thresholds, in double or single precision."""
        with np.errstate(all="ignore"):
            rounded = self.threshold.astype(np.float32 if single else np.float64)
            least = np.nextafter(rounded.ravel()[given], np.inf).astype(float)
            if single:
                moved = np.full(self.dim, -np.inf)
                moved[given] = rounded.ravel()[given]
                _, log_p = self.dist._locate(moved.reshape(rounded.shape), self.margins)
                if log_p[given].min() == -np.inf:
                    raise ValueError(
                        f"out must be float64 here: the threshold "
                        f"{self.threshold.ravel()[given].tolist()} rounds in float32 to "
                        f"{moved[given].tolist()}, which is never exceeded"
                    )
        return least

    def check_given(self, given: Indices, vectors: int) -> None:
        possible = self.log_p[given].min() > -np.inf
        log_p = self.log_joint(given[None]) if possible and len(given) == 2 else np.zeros(1)
        if not possible or log_p[0] == -np.inf:
            raise ValueError(
                f"threshold is {self.threshold.ravel()[given].tolist()} at indices "
                f"{given.tolist()}, which is exceeded with probability 0; lower it"
            )
        if len(given) == 2:
            tries = math.exp(min(700, self.log_tries(given[None], log_p)[0]))
            refuse_hopeless(tries, vectors, "give one index in indices (order 1)")
