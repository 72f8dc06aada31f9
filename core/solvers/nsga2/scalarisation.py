"""What each child minimises: a weighting of the objectives, or one objective under bounds on the other two."""

import numpy as np

from core.arrays import Flags, Floats, Indices
from core.solvers.nsga2.search.state import SearchData

NO_BOUNDS = np.full(3, np.inf)
TIE_BREAK = 1e-4  # the weight of the other objectives at an end of the front
WEIGHTINGS_TRIED = 48


def varying_objectives(data: SearchData) -> Flags:
    """Which objectives can differ between plans."""
    vehicles, has_cars = data.vehicles, bool(data.entry_count)
    cost = vehicles["fixed_cost"].any() or vehicles["cost_per_km"].any() or (has_cars and data.cost_shared)
    windows = np.isfinite(vehicles["early_below_minutes"]).any() or np.isfinite(vehicles["late_above_minutes"]).any()
    to_work = data.groups["to_work_dissatisfaction"]
    walking = data.walks["dissatisfaction"].any() or to_work[np.isfinite(to_work)].any()
    dissatisfaction = walking or windows or data.ride_weight or data.entries["onward_dissatisfaction"].any()
    co2 = vehicles["fuel_kg_per_km"].any() or vehicles["battery_kg_per_km"].any() or has_cars
    varying = np.array([cost, dissatisfaction, co2], bool)
    return varying if varying.any() else np.array([True, False, False])


class Scalariser:
    """Weights and bounds, in the scale of the front as it stands."""

    def __init__(self, points: Floats, varying: Flags, random: np.random.Generator) -> None:
        self.points, self._varying, self._random = points, varying, random
        size = np.abs(points).max(axis=0)
        # A front that is still one point, or flat on an axis, gives no range to go by.
        span = np.maximum(np.ptp(points, axis=0), 0.03 * size)
        self._per_unit = varying / np.where(span > 1e-9, span, 1.0)
        self._span = span

    def weights(self, shares: Floats) -> Floats:
        return self._per_unit * (shares + TIE_BREAK)

    def any_weights(self, count: int) -> Floats:
        """Spread over all directions, with more near the edges, where a front is steep."""
        shares = self._random.dirichlet([0.6] * 3, count) * self._varying + 1e-12
        return self.weights(shares / shares.sum(axis=1, keepdims=True))

    def best_under(self, weights: Floats) -> Indices:
        """For each weighting, the index of the front's best point."""
        return (self.points @ weights.T).argmin(axis=0)

    def weights_near(self, points: Floats) -> Floats:
        """For each point, a weighting under which it is close to the best."""
        weights = self.any_weights(WEIGHTINGS_TRIED)
        regret = points @ weights.T - (self.points @ weights.T).min(axis=0)
        rank = self._random.integers(0, 2, len(points))
        return weights[np.argsort(regret, axis=1, kind="stable")[np.arange(len(points)), rank]]

    def bounds_near(self, point: Floats) -> Floats:
        """As in the epsilon-constraint method: one objective must beat the point; a second may get a little worse."""
        tight, *others = self._random.permutation(np.flatnonzero(self._varying))
        bounds = NO_BOUNDS.copy()
        bounds[tight] = point[tight] - self._span[tight] * 10 ** self._random.uniform(-4, -1)
        if len(others) == 2 and self._random.random() < 0.7:
            bounds[others[0]] = point[others[0]] + self._span[others[0]] * 10 ** self._random.uniform(-2.5, -0.3)
        return bounds
