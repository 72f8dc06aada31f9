"""The generator, the Taguchi arithmetic, the rules behind the verdicts and the checkpoint."""

from collections import Counter
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from core import solve
from core.errors import StoppedError
from core.experiments.batch import Task, open_batch
from core.experiments.study import taguchi
from core.experiments.study.checkpoint import Checkpoint
from core.experiments.study.design import SIZES, TABLE_2, instance
from core.experiments.study.performance import trend
from core.experiments.study.report import verdict
from core.experiments.study.sensitivity import falling, savings, unchanged
from core.experiments.sweep import with_car_share

METHOD = "nsga2-published"


def test_the_sizes_are_those_of_the_paper():
    assert [len(instance(name).employees) for name in TABLE_2] == list(range(10, 75, 5))
    ninth = instance("I9")
    assert len(ninth.employees) + len(ninth.stops) + len(ninth.entries) == 62  # the "62 nodes" of its section 6.3
    assert sum(map(ninth.volunteers, ninth.employees)) == 12
    assert (ninth.rules, [vehicle_type.count for vehicle_type in ninth.fleet]) == ("published", [3, 7, 7])


def test_the_seed_alone_decides_a_town():
    assert instance("I4", 1) == instance("I4", 1) != instance("I4", 2)
    assert instance("I4", 1, "practical").employees == instance("I4", 1).employees


@pytest.mark.parametrize("rules", ["published", "practical"])
def test_buses_alone_can_serve_everyone(rules):
    for seed, name in enumerate(TABLE_2 if rules == "published" else SIZES):
        no_cars = with_car_share(instance(name, seed, rules), 0, seed)
        assert not solve(no_cars, METHOD, generations=0).plans[0].unserved, name


def test_the_array_is_orthogonal():
    for one, other in combinations(taguchi.ARRAY.T, 2):
        assert list(Counter(zip(one, other)).values()) == [1] * 9


def test_signal_to_noise():
    assert taguchi.signal_to_noise([0.9, 0.9]) == pytest.approx(20)
    assert taguchi.signal_to_noise([0.8, 1.0]) == pytest.approx(10 * np.log10(50))  # the same mean, less steady
    assert taguchi.signal_to_noise([1.0]) == pytest.approx(100)


def test_main_effects_find_a_best_setting_that_no_trial_had():
    best = [0, 0, 2, 1]
    assert best not in taguchi.ARRAY.tolist()
    winner = taguchi.best_levels(taguchi.main_effects((best == taguchi.ARRAY) @ [1, 5, 20, 3]))
    assert list(winner.values()) == [levels[index] for levels, index in zip(taguchi.LEVELS.values(), best)]


@pytest.mark.parametrize(
    ("gaps", "words"),
    [
        ([0.02, 0.03, 0.025], "should follow"),
        ([-0.02, -0.03, -0.025], "not confirmed"),
        ([0.05, -0.04, 0.01], "cannot be told apart"),
        ([0, 0, 0], "same fronts"),
    ],
)
def test_a_winner_is_confirmed_only_beyond_the_noise(gaps, words):
    defaults = np.array([0.5, 0.7, 0.9])
    assert words in taguchi.conclusion({"effort": 10}, defaults + gaps, defaults)


def test_verdicts_can_go_each_way():
    assert list(map(verdict, [[True, True], [True, False], [False]])) == ["Held", "Partly held", "Did not hold"]
    assert list(map(falling, [[9, 9, 7], [9, 10, 7], [9, 7, 8.99]])) == ["Held", "Partly held", "Did not hold"]
    assert unchanged(np.array([100, 100.1])) and not unchanged(np.array([100, 103, 100]))
    assert [trend(10, after) for after in (5, 11, 20)] == ["falls", "stays level", "rises"]


def test_a_saving_counts_only_with_no_loss_elsewhere():
    before, after = np.array([(100, 5, 5), (200, 1, 9)]), np.array([(80, 5, 4), (50, 6, 1)])
    assert savings(before, after, 0) == pytest.approx([0.2, 0])


def test_the_journal_repeats_only_what_is_missing_damaged_or_changed(tmp_path):
    tasks = {seed: Task(instance("I1"), METHOD, generations=0, seed=seed) for seed in range(4)}
    finished = []

    def results(tasks, should_stop=lambda: False):
        with open_batch(1) as batch:
            return Checkpoint(batch, tmp_path, lambda: finished.append(1), should_stop).results(tasks)

    with pytest.raises(StoppedError):
        results(tasks, lambda: len(finished) == 2)
    assert len(list(tmp_path.iterdir())) == 2
    whole = results(tasks)
    assert results(tasks, should_stop=lambda: True) == whole  # nothing could have been solved

    next(tmp_path.iterdir()).write_text('{"version": 1, "pla')
    mended = results(tasks)
    assert sum(mended[seed].seconds != whole[seed].seconds for seed in tasks) == 1
    changes = {"generations": 1, "time_limit_s": 99.0, "tuning": {"population": 8}, "scenario": instance("I1", 5)}
    for key, value in changes.items():
        with pytest.raises(StoppedError):
            results({0: replace(tasks[0], **{key: value})}, should_stop=lambda: True)
