"""Annual losses at 20 places, under two built-in models and one of our own."""

import numpy as np

import mevc

from . import annual_losses, beta_model

places = np.random.default_rng(0).uniform(0, 100, (20, 2))
models = {
    "independent": mevc.Logistic(20, 1),
    "Brown-Resnick": mevc.BrownResnick(places, mevc.spatial.Power(30, 1)),
    "beta": beta_model(20, a=0.5, b=3),
}
print(f"{'model':<14} {'mean loss':>10} {'200-year loss':>14}")
for name, model in models.items():
    losses = annual_losses(model, 50_000, period=50, shape=2, seed=1)
    print(f"{name:<14} {losses.mean():10.2f} {np.quantile(losses, 1 - 1 / 200):14.1f}")
