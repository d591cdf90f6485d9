"""Examples 1 and 2 of Peng, Schellhorn and Zhu (2015)."""

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._core.rows import Sampler
from .._core.sign_roots import CosineSumRows, SineProductRows
from .._lazy import cached_property
from .._types import Floats
from ._law import Law

# A period is chosen with one uniform, whose 53 bits must far outnumber those of the choice.
MAX_FREQUENCY = 2**31


class CosineSum(Law):
    """The density ``(n + sum(cos(x))) / (n * pi**n)`` on ``[0, pi]**n``, where n is ``dim``.

    The map ``|x - pi/2|`` has ``2**n`` roots. One is chosen at a cost of O(n).

    Examples
    --------
    >>> mevc.roots.CosineSum(1000).sample(5, rng=1).shape
    (5, 1000)
    """

    def __init__(self, dim: int) -> None:
        self._made_by(dim=_checks.integer("dim", dim, 1, 2**40))

    @cached_property
    def _sampler(self) -> Sampler:
        return CosineSumRows(self._arguments["dim"])


class SineProduct(Law):
    """The density ``2 / 4**n * max(0, prod(sin(a * x + b)))`` on ``[0, 2 pi)**n``.

    The map ``cos(a * x + b)`` has ``2**(n - 1) * prod(a)`` roots. One is chosen at a cost of O(n).

    Parameters
    ----------
    a : array_like, shape (n,)
        Positive whole numbers.
    b : float or array_like, shape (n,)
        The phases.

    Examples
    --------
    >>> x = mevc.roots.SineProduct([1, 3], [0.0, 0.5]).sample(100, rng=1)
    >>> bool(np.all(np.sin(x * [1, 3] + [0.0, 0.5]).prod(axis=1) > 0))
    True
    """

    a: Floats
    b: Floats

    def __init__(self, a: ArrayLike, b: ArrayLike) -> None:
        a, b = _checks.vector("a", a, f"[1, {MAX_FREQUENCY}]"), _checks.finite("b", b)
        _checks.require("a", a, a == np.round(a), "be a whole number")
        if b.shape not in ((), a.shape):
            raise ValueError(f"b must be one number or have a's shape {a.shape}, got {b.shape}")
        self._made_by(a=a, b=b)
        self._set(a=a, b=b)

    @cached_property
    def _sampler(self) -> Sampler:
        # Unlike a remainder by the rounded 2 pi, this reduces a large phase accurately.
        phase = np.arctan2(np.sin(self.b), np.cos(self.b))
        return SineProductRows(self.a, np.full(self.a.shape, phase))
