"""A model given by an extremal function that its user wrote in Cython."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._core.plain import CompiledFunction, PlainKernel, Ranks
from .._machine import require_memory
from .._sampling import Request
from .._types import Floats, Indices
from ._monte_carlo import simulated_exponent
from .base import Model

_FALSE_ALARM = 1e-12  # at most this share of right functions is refused


class CythonModel(Model):
    """The model of an extremal function written against ``mevc.cython_api``.

    It has every sampler, by the methods ``"extremal"`` and ``"spectral"``. V is a Monte Carlo
    average, good to about 1e-3, and there is no angular density. It can be pickled if its function
    can be imported by the name given to ``wrap``.

    Parameters
    ----------
    dim : int
        The number of variables. The function must set that many values, and no more.
    function
        What ``mevc.cython_api.wrap`` returned.
    params : array_like or bytes, optional
        The function gets a pointer to a copy: of the numbers as doubles in C order, or of the
        bytes, which may be those of a struct. By default it gets NULL.
    check : bool
        Draw up to 16,384 functions from a fixed seed, and refuse them if they cannot all belong to
        one model. That finds gross errors only.

    Raises
    ------
    RuntimeError
        Here or in any later call, if the function returns a status other than 0.
    ValueError
        Likewise, if it leaves a value unset, NaN or above 60, or ``log_y[j]`` other than 0.
    """

    function: CompiledFunction
    params: Floats | bytes | None
    _angular_methods = ("extremal",)
    _most_for_pairs = 500

    def __init__(
        self,
        dim: int,
        function: CompiledFunction,
        params: ArrayLike | bytes | None = None,
        *,
        check: bool = True,
    ) -> None:
        dim = _checks.integer("dim", dim, 1, 2**40)
        require_memory(f"dim={dim}", 32 * dim, "every draw has that many values, so take fewer")
        if not isinstance(function, CompiledFunction):
            raise TypeError(
                "function must be a Cython function wrapped by mevc.cython_api.wrap, got "
                f"{_checks.brief(function)}; for a density written in Python, use AngularModel"
            )
        check = _checks.flag("check", check)
        if params is None or isinstance(params, bytes):
            content = params
        else:
            params = _checks.floats("params", params)
            content = params.tobytes()
        kernel = PlainKernel(dim, function, content)
        if check:
            _require_one_model(kernel, function.name)
        unusual = {} if check else {"check": False}
        self._made_by(dim=dim, function=function, params=params, **unusual)
        self._set(function=function, params=params)
        self._prepare(kernel)

    def _exponent(self, x: Floats, variables: Indices) -> Floats:
        return simulated_exponent(self._kernel, x, variables)

    def _log_density(self, log_w: Floats) -> Floats:
        raise ValueError(
            "a CythonModel has no angular density, since it is known only by its draws; "
            "estimate one from sample_angular"
        )

    def _log_face_density(self, log_w: Floats, face: Indices) -> Floats:
        return self._log_density(log_w)


def _require_one_model(kernel: PlainKernel, name: str) -> None:
    draws = min(2**14, max(2**7, 2**22 // kernel.dim))
    ranks = Request((2,), draws, 0, 1, None, 0, False).draw(Ranks(kernel))
    distance = np.abs(np.sort(ranks.T) - (np.arange(draws) + 0.5) / draws).max()
    # The Dvoretzky-Kiefer-Wolfowitz bound, for both columns.
    limit = math.sqrt(math.log(4 / _FALSE_ALARM) / (2 * draws))
    if distance > limit:
        raise ValueError(
            f"function {name} is not the extremal function of any model: a statistic of its draws "
            f"is {distance:.3f} from uniform, where {limit:.3f} is the limit; it must draw "
            "Y / Y[j] from the law of Y weighted by Y[j], where each Y[i] has mean 1"
        )
