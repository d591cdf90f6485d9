"""The simplex of three variables as a triangle: its frame, a mesh and a histogram."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Polygon
from matplotlib.tri import Triangulation

from .._types import Floats, Indices

CORNERS = np.array([[0, 0], [1, 0], [0.5, np.sqrt(0.75)]])


def frame(ax: Axes, labels: list[str]) -> None:
    ax.add_patch(Polygon(CORNERS, fill=False, edgecolor="0.3", linewidth=0.8, zorder=1.5))
    for text in list(ax.texts):
        if text.get_gid() == "corner":  # of an earlier plot on this triangle
            text.remove()
    for (x, y), label in zip(CORNERS, labels, strict=True):
        shift, side = (5, "bottom") if y else (-5, "top")
        ax.annotate(
            label,
            (x, y),
            (8 if x == 1 else 0, shift),
            textcoords="offset points",
            ha="right" if x == 1 else "center",  # clear of the colour bar
            va=side,
            gid="corner",
        )
    ax.set(xlim=(-0.04, 1.04), ylim=(-0.08, 0.96), aspect="equal")
    ax.set_axis_off()


def lattice(steps: int) -> Floats:
    """The points of the simplex whose coordinates are multiples of 1 / steps."""
    low, high = np.triu_indices(steps + 1)
    return np.column_stack([low, high - low, steps - high]) / steps


def mesh(w: Floats) -> Triangulation:
    x, y = (w @ CORNERS).T
    triangles = Triangulation(x, y)
    # Rounding bends the straight sides, which leaves slivers along them.
    areas = np.abs(np.linalg.det(w[triangles.triangles]))
    return Triangulation(x, y, triangles.triangles[areas > 1e-9])


def histogram(w: Floats, weights: Floats, steps: int) -> tuple[Triangulation, Floats]:
    """Cut the triangle into steps^2 equal ones, and give the share of the weight in each."""

    def cell_of(points: Floats) -> Indices:
        # Drawing all points a little inwards settles those that lie on the lines between cells.
        inner = points * (1 - 6e-9) + [1e-9, 2.1e-9, 2.9e-9]
        i, j, k = (inner * steps).astype(np.intp).T
        return 2 * (i * steps + j) + (i + j + k < steps - 1)

    nodes = lattice(steps)
    cells = mesh(nodes)
    totals = np.bincount(cell_of(w), weights, minlength=2 * steps**2)
    return cells, totals[cell_of(nodes[cells.triangles].mean(axis=1))] / weights.sum()
