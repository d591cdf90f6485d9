"""Build a model from a density that mevc does not have: two logit-normal regimes, and atoms."""

import numpy as np
from numpy.typing import NDArray

import mevc

ALONE = 0.1  # the share of events that hit one given site and not the other
CENTRE, SPREAD = 1.5, 0.3  # of log(w_0 / w_1) in one regime; the other is its mirror image


def density(w: NDArray[np.float64]) -> NDArray[np.float64]:
    """It is symmetric, so both means are 1/2, and it integrates to what the atoms leave."""
    ratio = np.log(w[:, 0] / w[:, 1])
    bells = sum(np.exp(-(((ratio - centre) / SPREAD) ** 2) / 2) for centre in (-CENTRE, CENTRE))
    return (1 - 2 * ALONE) * bells / (2 * SPREAD * np.sqrt(2 * np.pi) * w.prod(axis=1))


def main() -> None:
    model = mevc.AngularModel(2, {(0,): ALONE, (1,): ALONE, (0, 1): density})
    _, info = model.sample_angular(100_000, rng=1, return_info=True)
    print(f"acceptance rate: {info.acceptance_rate:.3f}")

    z = model.sample(100_000, rng=2)
    simulated = 1 / np.mean(1 / z.max(axis=1))
    print(f"extremal coefficient: {model.extremal_coefficient():.3f}, simulated {simulated:.3f}")

    # The least sum over {x_0 x_1 > 100} is 20.
    x = model.sample_region(100_000, lambda x: x.prod(axis=1) > 100, radius=20, rng=3)
    print(f"given a product over 100, both exceed 10 in {np.mean(x.min(axis=1) > 10):.1%}")

    print(mevc.z_diagnostic(model, model.sample_pareto(100_000, risk="sum", rng=4), v=0.3))


if __name__ == "__main__":
    main()
