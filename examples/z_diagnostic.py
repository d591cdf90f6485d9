"""Redraw the Q-Q plots of Z(v) in Nadarajah (1997), and add the count that tests the angle."""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import mevc
from mevc import plot

# The bivariate asymmetric logistic model's s, phi0 and phi1.
PARAMETERS = [(1.5, 1, 1), (2, 1, 1), (4, 1, 1), (1.5, 0.2, 0.8), (1.5, 0.3, 0.7), (4, 0.4, 0.6)]
DIRECTIONS = [0.1, 0.3, 0.5, 0.7, 0.9]
ROWS, PLOTTED = 5000, 100


def draw(file: Path) -> None:
    rng, figure = np.random.default_rng(1), Figure(figsize=(10, 7), layout="constrained")
    panels = figure.subplots(2, 3, sharex=True, sharey=True).ravel()
    print("   s  phi0  phi1    v   count  expected  p, radius  p, angle")
    for panel, (s, phi0, phi1) in zip(panels, PARAMETERS, strict=True):
        model = mevc.AsymmetricLogistic([[1 - phi0, 0], [0, 1 - phi1], [phi0, phi1]], 1 / s)
        for v in DIRECTIONS:
            angles = model.sample_angular(ROWS, method="rejection", rng=rng)
            result = mevc.z_diagnostic(model, angles / (1 - rng.random((ROWS, 1))), v)
            first = replace(result, values=result.values[:PLOTTED])
            plot.z_diagnostic(first, band=v == DIRECTIONS[0], ax=panel, label=f"v = {v}")
            print(
                f"{s:4} {phi0:5} {phi1:5} {v:4} {result.count:7} {result.expected:9.1f} "
                f"{result.radius_pvalue:10.3f} {result.angle_pvalue:9.3f}"
            )
        panel.set_title(rf"$s = {s},\ \phi_0 = {phi0},\ \phi_1 = {phi1}$")
        panel.label_outer()
    for panel in panels[1:]:
        panel.get_legend().remove()
    figure.savefig(file)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("figure", nargs="?", type=Path, default=Path("z_diagnostic.png"))
    draw(parser.parse_args().figure)
