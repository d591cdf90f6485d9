"""What all plots share: their axes, their style, their colour bars and some checks."""

import functools
from collections.abc import Callable, Iterable
from typing import Any, ParamSpec

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, Normalize
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from .. import _checks
from .._types import Floats
from ..models.base import Model

GUIDE: dict[str, Any] = {"color": "0.55", "linewidth": 0.8, "zorder": 1.5}
# A Pareto field can fall to 1e-300 away from its storm; the colours are kept for the storm.
_WIDEST = 1e6
_Arguments = ParamSpec("_Arguments")


def plot_function(draw: Callable[_Arguments, Axes]) -> Callable[_Arguments, Axes]:
    """Check the switches that plots share, and leave no empty figure behind after an error."""

    @functools.wraps(draw)
    def checked(*args: _Arguments.args, **options: _Arguments.kwargs) -> Axes:
        _checks.flag("band", options.get("band"))
        if not isinstance(colorbar := options.get("colorbar"), str):
            _checks.flag("colorbar", colorbar)
        if options.get("ax") is not None:
            return draw(*args, **options)
        from matplotlib import pyplot

        before = set(pyplot.get_fignums())
        try:
            return draw(*args, **options)
        except Exception:
            for number in set(pyplot.get_fignums()) - before:
                pyplot.close(number)
            raise

    return checked


def axes(ax: Axes | None) -> Axes:
    if ax is None:
        from matplotlib import pyplot  # those who bring their own axes never load a backend

        return pyplot.figure(layout="constrained").add_subplot()
    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be one Matplotlib Axes or None, got {_checks.brief(ax)}")
    return ax


def styled(artist: type[Artist], style: dict[str, Any], **defaults: Any) -> dict[str, Any]:
    """The caller's style wins, also where it uses an alias such as lw."""
    return defaults | normalize_kwargs(style, artist)


def colour_scale(values: Floats, log: bool, style: dict[str, Any]) -> tuple[Floats, str | None]:
    """Put a norm in the style. Give the values to colour, and the bar's ends that they pass."""
    if "norm" in style:
        return values, None
    least, most = np.nanmin(values), np.nanmax(values)
    allowed = "(0, inf)" if log else "(-inf, inf)"
    low, high = (
        None if (limit := style.pop(name, None)) is None else _checks.scalar(name, limit, allowed)
        for name in ("vmin", "vmax")
    )
    if high is None:
        high = most if low is None else max(most, low)
    if low is None:
        low = min(high, max(values[values > 0].min(), high / _WIDEST) if log else least)
    if low > high:
        raise ValueError(f"vmin must be at most vmax, got {low} and {high}")
    style["norm"] = (LogNorm if log else Normalize)(low, high)
    extend = [["neither", "max"], ["min", "both"]][int(least < low)][int(most > high)]
    # On a log scale, Matplotlib would take a zero for a missing value.
    return (np.where(values == 0, low / 2, values) if log else values), extend


def add_colorbar(ax: Axes, colours: ScalarMappable, colorbar: bool | str, **options: Any) -> None:
    """An inset is as tall as its plot at any aspect, and takes no room from other axes."""
    if not colorbar:
        return
    label = colorbar if isinstance(colorbar, str) else ""
    bar = ax.figure.colorbar(colours, cax=ax.inset_axes((1.04, 0, 0.04, 1)), label=label, **options)
    if isinstance(colours.norm, LogNorm):
        low, high = bar.ax.get_ylim()
        if high < 300 * low:  # plain numbers read better than 2 x 10^0
            bar.locator = LogLocator(subs=(1, 2, 5))
            bar.formatter = StrMethodFormatter("{x:g}")
            bar.ax.yaxis.set_minor_formatter(NullFormatter())


def check_model(model: object) -> None:
    if not isinstance(model, Model):
        raise TypeError(f"model must be a mevc model, got {_checks.brief(model)}")


def check_labels(name: str, labels: Iterable[object], count: int) -> list[str]:
    if isinstance(labels, str) or not isinstance(labels, Iterable):
        raise TypeError(f"{name} must be a list of {count} names, got {_checks.brief(labels)}")
    texts = [str(label) for label in labels]
    if len(texts) != count:
        raise ValueError(f"{name} must list {count} names, got {len(texts)}")
    return texts
