"""Long annealing runs at the ends of the front, which go on from one generation to the next.

A child has too few steps to gain from heat. A chain cools over many generations, and another then starts from the
best plan so far. The chains of the cheapest end are relaxed, and first try mixes of vehicles.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from core.arrays import Floats, Ints, Records
from core.solvers.evolution import Archive
from core.solvers.nsga2.fleets import FleetMixes
from core.solvers.nsga2.scalarisation import Scalariser, varying_objectives
from core.solvers.nsga2.search.anneal import BEST, BUILD, COPY, LAST, SearchTask
from core.solvers.nsga2.search.costs import OVERLOAD_DIGIT
from core.solvers.nsga2.search.state import RELAXATION, SearchData
from core.solvers.nsga2.tasks import EMPTY, MAX_TEMPERATURE, NOT_RELAXED, SearchOutput, TaskMaker

COST = 0
COST_CHAINS = 2  # so that two cores can share the work where cost is the only objective
# With more groups a search has a few steps for each, and a plain descent gains four times as fast as a relaxed one.
MAX_GROUPS_RELAXED = 3000
DESCENT_STEPS = 2  # in the time of one other step

MIN_TEMPERATURE, MIN_COOLING = 0.003, 10
MAX_REHEATING = 4.0  # times the usual temperature, of a chain that leaves time for another
# In steps for each group. A chain with fewer than the first could not undo what the heat does, and gets less of it.
FULL_HEAT_STEPS, TRIAL_STEPS, CHAIN_STEPS = 100, 200, 600
LEAST_GROUPS = 150  # fewer groups need just as many steps
VALID_SHARES = (0.2, 0.9)  # of a relaxed chain's steps, at its start and at its end

# As shares of the search: when trials of mixes end, the most that one takes, and when the last chain ends.
TRIALS_END, MAX_TRIAL_SHARE, CHAINS_END = 0.75, 0.11, 0.97
# Shares of trials that take a new mix, and that build their plan from nothing; and of chains that may use any vehicle.
OTHER_MIX_SHARE, AFRESH_SHARE, ANY_MIX_SHARE = 0.85, 0.3, 0.15
TRIALS_WITHIN, CHAINS_WITHIN = 0.04, 0.015  # how much dearer than the best a mix may be, for one to start from it
# A trial is given up at this share of its steps, unless it has come within this share of seating everyone.
GIVE_UP_AT, NEAR_VALID_SHARE = 0.25, 0.02


@dataclass
class Chain:
    genome: Ints
    weights: Floats
    fleet: Ints
    steps: float
    began: float  # as a share of the search, like `ends`
    ends: float
    odds: Floats  # of each move
    temperature: float = MAX_TEMPERATURE
    relaxation: Records = field(default_factory=NOT_RELAXED.copy)
    absences: Floats = field(default_factory=lambda: np.zeros(0))
    steps_taken: int = 0
    is_promising: bool = True

    def share_done(self, progress: float) -> float:
        return min(1.0, max(self.steps_taken / self.steps, (progress - self.began) / (self.ends - self.began)))

    def is_over(self, progress: float) -> bool:
        return progress < self.began or self.share_done(progress) >= (1.0 if self.is_promising else GIVE_UP_AT)

    def temperature_at(self, progress: float) -> float:
        cooling = min(MIN_TEMPERATURE / self.temperature, 1 / MIN_COOLING)
        return float(self.temperature * cooling ** self.share_done(progress))

    def next_task(self, tasks: TaskMaker, steps: int, progress: float, pace: float) -> SearchTask:
        first_temperature = self.temperature_at(progress)
        self.steps_taken += steps
        self.relaxation["valid_share"] = np.interp(self.share_done(progress + pace) ** 2, (0, 1), VALID_SHARES)
        return tasks.task(self.genome, self.weights, steps, BUILD if self.genome is EMPTY else COPY)._replace(
            first_temperature=first_temperature,
            last_temperature=self.temperature_at(progress + pace),
            fleet=self.fleet,
            relaxation=self.relaxation,
            absences=self.absences,
            jitter=0.0,
            odds=self.odds,
        )


class Chains:
    """`steps` is what a generation spends on the end of each objective that varies."""

    def __init__(
        self,
        data: SearchData,
        archive: Archive[Ints],
        tasks: TaskMaker,
        steps: Floats,
        random: np.random.Generator,
    ) -> None:
        self._data, self._archive, self._tasks, self._random = data, archive, tasks, random
        self._mixes = FleetMixes(data, random)
        first, *others = np.flatnonzero(varying_objectives(data)).tolist()
        self._is_large = len(data.groups) > MAX_GROUPS_RELAXED
        firsts = 1 if others and (data.keeps_plan or self._is_large) else COST_CHAINS
        self._objectives = [first] * firsts + others
        first_steps = steps[first] * (DESCENT_STEPS if self._is_large and first == COST and not data.keeps_plan else 1)
        self._steps = [int(first_steps / firsts)] * firsts + [int(steps[other]) for other in others]
        self._chains: dict[int, Chain] = {}

    def tasks(self, scalariser: Scalariser, progress: float, pace: float) -> list[SearchTask]:
        """One for each chain. `progress` is the share of the search that is over, and `pace` that of a generation."""
        for index, (objective, steps) in enumerate(zip(self._objectives, self._steps)):
            if index not in self._chains or self._chains[index].is_over(progress):
                self._chains[index] = self._new_chain(objective, scalariser, progress, max(1, steps) / pace)
        running = zip(self._chains.values(), self._steps)
        return [chain.next_task(self._tasks, steps, progress, pace) for chain, steps in running]

    def go_on_from(self, outputs: Sequence[SearchOutput]) -> None:
        near_valid = self._archive.unserved + NEAR_VALID_SHARE * self._data.groups["size"].sum()
        for chain, output in zip(self._chains.values(), outputs):
            chain.genome = output.genomes[LAST]
            if len(chain.relaxation) and self._mixes.has_choice:
                self._mixes.add(output.genomes[BEST], output.points[BEST, 3], output.points[BEST, COST])
                chain.is_promising |= sum(divmod(output.points[LAST, 3], OVERLOAD_DIGIT)) <= near_valid

    def _new_chain(self, objective: int, scalariser: Scalariser, progress: float, search_steps: float) -> Chain:
        """`search_steps` is how many it would get from the start of the search to its end."""
        groups, weights = len(self._data.groups), scalariser.weights(np.eye(3)[objective])
        best, steps = int(scalariser.best_under(weights)), CHAIN_STEPS * max(LEAST_GROUPS, groups)
        ends = max(CHAINS_END, progress + 1 - CHAINS_END)
        chain = Chain(
            self._archive.items[best], weights, self._tasks.whole_fleet, steps, progress, ends, self._tasks.odds
        )
        if objective == COST and not self._data.keeps_plan:
            self._mixes.add(chain.genome, self._archive.unserved, self._archive.points[best, COST])
            if self._is_large:
                chain.odds, chain.ends = self._tasks.descent_odds, progress + MAX_TRIAL_SHARE
            else:
                self._relax(chain)
            # A plan that is built with every type in reach fills up with small vehicles.
            if self._mixes.has_choice and not self._chains:
                chain.genome, chain.fleet = EMPTY, self._mixes.cheapest_seats(self._mixes.draw(0.0))
        time_for = search_steps * (chain.ends - progress)
        chain.temperature *= min(1.0, time_for / groups / FULL_HEAT_STEPS)
        if chain.steps < time_for:
            chain.temperature *= MAX_REHEATING ** self._random.random()
            if not chain.is_promising and self._random.random() < AFRESH_SHARE:
                chain.genome = EMPTY
        return chain

    def _relax(self, chain: Chain) -> None:
        chain.relaxation, chain.absences = np.zeros(1, RELAXATION), np.zeros(len(self._data.groups))
        chain.relaxation["overload_price"] = chain.relaxation["overtime_price"] = 1.0
        chain.odds = self._tasks.relaxed_odds
        if self._mixes.has_choice:
            self._choose_mix(chain)

    def _choose_mix(self, chain: Chain) -> None:
        is_trial, random = chain.began < TRIALS_END, self._random
        plan = self._mixes.draw(TRIALS_WITHIN if is_trial else CHAINS_WITHIN)
        chain.genome = plan.genome
        if is_trial:
            chain.steps *= TRIAL_STEPS / CHAIN_STEPS
            chain.ends, chain.is_promising = chain.began + MAX_TRIAL_SHARE, False
        if self._chains and random.random() >= ANY_MIX_SHARE:
            chain.fleet = self._mixes.other_mix(plan) if is_trial and random.random() < OTHER_MIX_SHARE else plan.mix
            chain.relaxation["idle_cost_weight"] = chain.weights[COST]
