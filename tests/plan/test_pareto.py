"""Fronts small enough to work out on paper."""

from math import sqrt

import numpy as np
import pytest
from pytest import approx

from core.plan import pareto

# On the unit cube these are (0, 1, 1), (1, 0, 1) and (1, 1, 0).
CORNERS = [(100, 50, 9), (300, 10, 9), (300, 50, 5)]
MIDDLE = (200, 30, 7)


def test_repeated_and_dominated_points_are_not_counted():
    assert pareto.pareto_count([*CORNERS, CORNERS[0], (300, 50, 9), MIDDLE]) == 4


def test_even_gaps_have_no_spacing():
    assert pareto.spacing(CORNERS) == approx(0)


def test_spacing_of_uneven_gaps():
    # Scaled: (0, 1), (1/4, 3/4), (1, 0). The nearest is 1/2, 1/2 and 3/2 away, a mean of 5/6.
    squares = 2 * (1 / 3) ** 2 + (2 / 3) ** 2
    assert pareto.spacing([(0, 8, 3), (1, 6, 3), (4, 0, 3)]) == approx(sqrt(squares / 2))


def test_diversification_is_the_diagonal_of_the_box():
    assert pareto.diversification(CORNERS) == approx(sqrt(3))
    assert pareto.diversification([CORNERS[0], MIDDLE], CORNERS) == approx(sqrt(3) / 2)


def test_mean_ideal_distance():
    assert pareto.mean_ideal_distance([*CORNERS, MIDDLE]) == approx((3 * sqrt(2) + sqrt(3) / 2) / 4)
    assert pareto.mean_ideal_distance([MIDDLE], CORNERS) == approx(sqrt(3) / 2)


def test_hypervolume():
    # Three bars of 1.1 by 0.1 by 0.1, which share one cube of side 0.1.
    assert pareto.hypervolume(CORNERS) == approx(3 * 0.011 - 2 * 0.001)
    assert pareto.hypervolume([MIDDLE], CORNERS) == approx(0.6**3)
    assert pareto.hypervolume_ratio(CORNERS[:1], CORNERS) == approx(11 / 31)


def test_a_point_beyond_the_corner_has_no_hypervolume():
    assert pareto.hypervolume([(400, 10, 5)], CORNERS) == 0


def test_igd_plus_counts_only_what_is_worse():
    assert pareto.igd_plus([MIDDLE], CORNERS) == approx(0.5)
    assert pareto.igd_plus(CORNERS[:1], CORNERS) == approx(2 / 3)
    assert pareto.igd_plus([(0, 0, 0)], CORNERS) == 0


def test_covered_share():
    assert pareto.covered_share(CORNERS, by=[CORNERS[0], (300, 9, 9)]) == approx(2 / 3)
    assert pareto.covered_share(CORNERS, by=[MIDDLE]) == 0
    assert pareto.covered_share(CORNERS, by=[]) == 0
    rounded_up = np.array(CORNERS) * (1 + 1e-7)
    assert pareto.covered_share(CORNERS, by=rounded_up) == 0
    assert pareto.covered_share(CORNERS, by=rounded_up, within=1e-6) == 1


def test_a_front_of_one_point_has_every_metric():
    only = [MIDDLE]
    assert pareto.spacing(only) == pareto.diversification(only) == pareto.mean_ideal_distance(only) == 0
    assert pareto.hypervolume_ratio(only, only) == 1
    assert pareto.igd_plus(only, only) == 0


@pytest.mark.parametrize(
    "metric",
    [pareto.spacing, pareto.diversification, pareto.mean_ideal_distance, pareto.hypervolume, pareto.igd_plus],
)
def test_units_do_not_matter(metric):
    points, units = np.array([(150, 45, 8), MIDDLE, (290, 12, 8.5)]), np.array([1000, 1 / 60, 1])
    assert metric(points * units, CORNERS * units) == approx(metric(points, CORNERS))
