"""The built-in functions of distance."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._frozen import Frozen
from .._types import Floats


class Power(Frozen):
    """The semivariogram ``(h / scale) ** exponent``.

    Parameters
    ----------
    scale : float
        The distance at which it is 1, in the units of the sites.
    exponent : float
        In (0, 2]. The larger, the smoother the field.

    Examples
    --------
    >>> mevc.spatial.Power(scale=2, exponent=1)([0, 1, 4])
    array([0. , 0.5, 2. ])
    """

    scale: float
    exponent: float

    def __init__(self, scale: float, exponent: float) -> None:
        arguments = {
            "scale": _checks.scalar("scale", scale, "(0, inf)"),
            "exponent": _checks.scalar("exponent", exponent, "(0, 2]"),
        }
        self._made_by(**arguments)
        self._set(**arguments)

    def __call__(self, h: ArrayLike) -> Any:
        distances: Floats = _checks.within("h", h, "[0, inf]")
        with np.errstate(over="ignore"):
            return (distances / self.scale) ** self.exponent
