"""Short seeded searches on mixed fleets, against what searches of 150 to 250 generations found.

Each limit is 2.5 standard errors or more from the mean of 24 seeds, so a change that only draws other numbers passes.
Tighten them when the search gets better.
"""

from typing import NamedTuple

import numpy as np
import pytest

from core import solve
from core.plan.pareto import hypervolume
from tests.support.suburb import county, suburb

GENERATIONS = 15


class BestKnown(NamedTuple):
    """Of the joint front of long searches."""

    least: tuple[float, float, float]
    most: tuple[float, float, float]
    hypervolume: float


SUBURB = BestKnown((555.65, 1820.56, 39.88), (1503.90, 2638.69, 114.76), 1.1515)
COUNTY = BestKnown((2718.58, 2051.78, 163.45), (8047.93, 5591.57, 310.91), 1.2247)


@pytest.mark.parametrize(
    ("scenario", "best", "seeds", "most_cost_gap", "least_hypervolume_ratio"),
    [
        pytest.param(suburb(150), SUBURB, 4, 0.008, 0.943, id="buses, cars and shuttles"),
        pytest.param(county(), COUNTY, 8, 0.005, 0.976, id="four sizes of bus"),
    ],
)
def test_short_searches_come_near_the_best_known(scenario, best, seeds, most_cost_gap, least_hypervolume_ratio):
    results = [solve(scenario, generations=GENERATIONS, seed=seed) for seed in range(seeds)]
    assert not any(result.plans[0].unserved for result in results)
    assert np.mean([result.plan("cheapest").cost for result in results]) / best.least[0] - 1 <= most_cost_gap
    volumes = [hypervolume([plan.objectives for plan in result.plans], [best.least, best.most]) for result in results]
    assert np.mean(volumes) / best.hypervolume >= least_hypervolume_ratio
