"""Redraw the Q-Q plots of Z(v) in Nadarajah (1997), and add the count that tests the angle."""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import mevc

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
            uniform = np.arange(1, PLOTTED + 1) / (PLOTTED + 1)
            panel.plot(uniform, np.sort(result.values[:PLOTTED]), ".", ms=3, label=f"v = {v}")
            print(
                f"{s:4} {phi0:5} {phi1:5} {v:4} {result.count:7} {result.expected:9.1f} "
                f"{result.radius_pvalue:10.3f} {result.angle_pvalue:9.3f}"
            )
        panel.axline((0, 0), slope=1, color="black", linewidth=0.5)
        panel.set_title(rf"$s = {s},\ \phi_0 = {phi0},\ \phi_1 = {phi1}$")
    panels[0].legend()
    figure.supxlabel("uniform quantiles")
    figure.supylabel("Z(v), given that it is at most 1")
    figure.savefig(file)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("figure", nargs="?", type=Path, default=Path("z_diagnostic.png"))
    draw(parser.parse_args().figure)
