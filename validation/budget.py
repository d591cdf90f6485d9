"""Share a budget of CPU time among cases."""

from collections.abc import Mapping

EVEN_SHARE = 0.4  # of the budget, so that dear cases are not starved for the cheap ones
OVERHEAD = 0.1  # seconds a case for its oracle and its p-values, roughly


class Budget:
    """Gives the next case and its values, before any of them is drawn.

    The cheapest cases reach the target, as many as can while every other keeps an even share.
    The others divide what is left when their turn comes, which absorbs wrong estimates.
    """

    def __init__(
        self, costs: Mapping[str, float], target: float, seconds: float, most_seconds: float
    ) -> None:
        self.costs, self.target, self.most_seconds = costs, target, most_seconds
        self.left = seconds
        self.waiting = sorted(costs, key=costs.__getitem__)
        self.running: dict[str, float] = {}
        self.even = EVEN_SHARE * seconds / max(1, len(costs))

    def next(self) -> tuple[str, float]:
        name = self.waiting.pop(0)
        need, others = self.target * self.costs[name], len(self.waiting)
        spare = self.left - sum(self.running.values()) - OVERHEAD * (others + 1)
        if need <= min(self.most_seconds, max(spare - others * self.even, spare / (others + 1))):
            self.running[name] = need + OVERHEAD
            return name, self.target
        seconds = min(self.most_seconds, max(spare / (others + 1), self.even / 2))
        self.running[name] = seconds + OVERHEAD
        return name, min(self.target, seconds / self.costs[name])

    def finish(self, name: str, seconds: float) -> None:
        del self.running[name]
        self.left -= seconds
