"""Pictures of samples and models, drawn with Matplotlib: ``pip install "mevc[plot]"``.

Each function draws on ``ax``, or on a new pyplot figure if there is none, and returns the axes.
None shows or saves the figure, or changes Matplotlib's settings.
"""

from .._extras import require

require("matplotlib", "plot")

from ._distance import extremal_coefficients  # noqa: E402
from ._maps import field, stations  # noqa: E402
from ._quantiles import qq, z_diagnostic  # noqa: E402
from ._simplex import angles, pickands  # noqa: E402

__all__ = [
    "angles",
    "extremal_coefficients",
    "field",
    "pickands",
    "qq",
    "stations",
    "z_diagnostic",
]
