"""Which children each generation gets, and the threads that make them."""

import queue
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

import numpy as np

from core.solvers.evolution import Archive
from core.solvers.interface import StopRule
from core.solvers.nsga2.scalarisation import NO_BOUNDS, Compass, live_objectives
from core.solvers.nsga2.search.anneal import BEST, BUILD, COPY, CROSS, FIRST_FIND, LAST, Order, make_child
from core.solvers.nsga2.search.moves import MOVES
from core.solvers.nsga2.search.state import Array, Model, genome_room, new_search

POLL_S = 0.05
# Writing a plan out costs as much as a step once there are a few hundred people, and most steps then find one.
MOST_UNITS_HARVESTED = 250
MOST_FINDS = 48

Individual = tuple[Array, Array]  # a genome, and its objectives with the number unserved

EMPTY = np.array([1], np.int32)
HOTTEST, COLDEST = 0.1, 0.003
COOLING_GENERATIONS = 200  # of a search that has no end to cool towards
# Effort on the ends, for each unit spent on children. With one live objective the end is the whole front.
ENDS_SHARE, ONLY_END_SHARE = 0.25, 3.0
BOUNDED_SHARE = 0.6  # of the children that do not start from a leader
LEADERS_AT_ENDS = 0.3


@dataclass(frozen=True)
class Tuning:
    """What the study's Taguchi experiment varies."""

    population: float = 24
    crossover: float = 0.3  # the chance that a child gets routes of a second parent
    mutation: float = 0.2  # the chance that it gets another fleet instead
    effort: float = 400  # steps for each child of up to 100 people; a few more for more people
    most_plans: float = 0  # on the front that is returned; 0 lets the number of people decide

    def steps(self, units: int) -> int:
        return int(self.effort * max(1.0, units / 100) ** 0.3)


def move_odds(model: Model) -> Array:
    """How often each move is drawn: cheap ones more than dear ones, and none that cannot apply."""
    has_cars, has_choice = bool(model.entry_count), len(model.walks) > len(model.units)
    moves_people = has_choice or has_cars or model.shared_places
    odds = {
        "strings": 10 if moves_people else 60,
        "neighbours": 25 * moves_people,
        "route": 1.5,
        "rewire": 30,
        "stop": 12 * has_choice,
        "bus": 1,
        "vehicle": 4 * (np.bincount(model.vehicles["role"], minlength=1).max() > 1),
        "car": 8 * has_cars,
        "shuttle": 4 * has_cars,
        "cars": 20 * has_cars,
        "order": 30 * has_cars,
    }
    return np.array([odds[move] for move in MOVES], float)


class Litter(NamedTuple):
    """Rows BEST and LAST, then other undominated plans met on the way."""

    genomes: list[Array]
    points: Array  # the three objectives and the number unserved


class Nursery:
    """A child depends on its order alone, so the number of threads never changes a result."""

    def __init__(self, model: Model, pool: ThreadPoolExecutor, workers: int, stop: StopRule) -> None:
        self._pool, self._stop, self._halt = pool, stop, np.zeros(1, np.int32)
        self.harvests = len(model.units) <= MOST_UNITS_HARVESTED
        rows = FIRST_FIND + MOST_FINDS * self.harvests
        self._benches: queue.SimpleQueue = queue.SimpleQueue()
        for _ in range(workers):
            self._benches.put((new_search(model), np.zeros((rows, genome_room(model)), np.int32), np.zeros((rows, 4))))

    def raise_all(self, orders: Sequence[Order]) -> list[Litter]:
        """One litter an order. Once time is up, children come back as they are."""
        futures = [self._pool.submit(self._raise, order) for order in orders]
        try:
            while wait(futures, min(POLL_S, self._stop.remaining_s or POLL_S)).not_done:
                self._halt[0] = self._stop.expired
        except BaseException:
            self._halt[0] = True
            raise
        return [future.result() for future in futures]

    def _raise(self, order: Order) -> Litter:
        search, genomes, points = bench = self._benches.get()
        try:
            count = make_child(search, order, genomes, points, self._halt)
            return Litter([genome[: genome[0]].copy() for genome in genomes[:count]], points[:count].copy())
        finally:
            self._benches.put(bench)


class Breeder:
    def __init__(
        self, model: Model, nursery: Nursery, tuning: Tuning, stop: StopRule, random: np.random.Generator
    ) -> None:
        self.archive: Archive[Array] = Archive()
        self._nursery, self._tuning, self._stop, self._random = nursery, tuning, stop, random
        self._live, self._odds, self._units = live_objectives(model), move_odds(model), len(model.units)
        self._has_trade_off = self._live.sum() > 1
        self._steps = tuning.steps(self._units)
        self._ends = np.repeat(np.eye(3)[self._live], 1 if self._has_trade_off else 2, axis=0)
        self._chains: list[Array] = []
        self._generation = 0
        self._times_explored: dict[bytes, int] = {}
        self._known = np.zeros((0, 4))

    def first_generation(self, earlier: Sequence[Individual]) -> list[Individual]:
        """The plans of an earlier front, repaired, and plans built from nothing."""
        if earlier:
            compass = Compass(np.array([point for _, point in earlier]), self._live, self._random)
            aims = zip(earlier, compass.weights_near(compass.points))
            born = self._raise([self._order(EMPTY, weights, 0, BUILD, genome) for (genome, _), weights in aims])
        else:
            born = self._raise([self._order(EMPTY, self._live * 1.0, 0, BUILD)])  # only to learn the scales
        compass, fresh = self._compass(), int(self._tuning.population) // (4 if earlier else 1)
        directions = [*compass.weights(self._ends), *compass.any_weights(fresh)]
        born += self._raise([self._order(EMPTY, weights, self._steps // 4, BUILD) for weights in directions])
        compass = self._compass()
        self._chains = [self.archive.items[index] for index in compass.best_under(compass.weights(self._ends))]
        return [(litter.genomes[BEST], litter.points[BEST]) for litter in born]

    def next_generation(self, mothers: Sequence[Individual], fathers: Sequence[Individual]) -> list[Individual]:
        self._generation += 1
        compass = self._compass()
        born = self._raise(self._chain_orders(compass, len(mothers)) + self._child_orders(compass, mothers, fathers))
        self._chains = [litter.genomes[LAST] for litter in born[: len(self._chains)]]
        if self._nursery.harvests and self._has_trade_off:
            self._explore(max(1, int(len(mothers) * min(0.6, 30 / self._units))))
        return [(litter.genomes[BEST], litter.points[BEST]) for litter in born]

    def _compass(self) -> Compass:
        return Compass(self.archive.points, self._live, self._random)

    def _progress(self) -> float:
        if self._stop.generations is not None:
            return self._generation / max(1, self._stop.generations)
        if self._stop.time_limit_s == inf:
            return self._generation % COOLING_GENERATIONS / COOLING_GENERATIONS
        return min(1.0, self._stop.elapsed_s / self._stop.time_limit_s)

    def _chain_orders(self, compass: Compass, children: int) -> list[Order]:
        """Each end of the front has a plan of its own that cools slowly over the whole run."""
        share = ENDS_SHARE if self._has_trade_off else ONLY_END_SHARE
        steps = int(share * children * self._steps / len(self._chains))
        temperature = HOTTEST * (COLDEST / HOTTEST) ** self._progress()
        return [
            self._order(chain, weights, steps)._replace(hot=temperature, cold=temperature, jitter=0.0)
            for chain, weights in zip(self._chains, compass.weights(self._ends))
        ]

    def _child_orders(
        self, compass: Compass, mothers: Sequence[Individual], fathers: Sequence[Individual]
    ) -> list[Order]:
        """A leader is the archive's best plan under a weighting. Large problems have time for little else."""
        random, tuning = self._random, self._tuning
        leader_share = np.interp(np.log10(self._units), [1.7, 3.0], [0.2, 0.7])
        leaders = random.binomial(len(mothers), leader_share)
        starts = self._leaders(compass, leaders) + self._followers(compass, mothers[leaders:])
        orders = []
        for order, (father, _) in zip(starts, fathers):
            if random.random() < tuning.mutation:
                order = order._replace(mutates=True, steps=2 * order.steps)
            elif random.random() < tuning.crossover:
                order = order._replace(origin=CROSS, father=father)
            orders.append(order)
        return orders

    def _leaders(self, compass: Compass, count: int) -> list[Order]:
        aims, at_an_end = compass.any_weights(count), self._random.random(count) < LEADERS_AT_ENDS
        aims[at_an_end] = compass.weights(self._random.choice(self._ends, at_an_end.sum()))
        leaders = [self.archive.items[index] for index in compass.best_under(aims)]
        return [self._order(leader, weights, self._steps) for leader, weights in zip(leaders, aims)]

    def _followers(self, compass: Compass, mothers: Sequence[Individual]) -> list[Order]:
        """Half are the winners of pymoo's tournaments, half any plans of the archive. Each aims near itself."""
        random, archive, orders = self._random, self.archive, []
        drawn = random.integers(0, len(archive.items), len(mothers))
        parents = [
            (genome, point[:3]) if random.random() < 0.5 else (archive.items[index], archive.points[index])
            for (genome, point), index in zip(mothers, drawn)
        ]
        aims = compass.weights_near(np.array([point for _, point in parents]).reshape(-1, 3))
        for (genome, point), weights in zip(parents, aims):
            order = self._order(genome, weights, self._steps)
            if self._has_trade_off and random.random() < BOUNDED_SHARE:
                order = order._replace(bounds=compass.bounds_near(point), fine=10 ** random.uniform(-2.5, 0))
            orders.append(order)
        return orders

    def _explore(self, count: int) -> None:
        """Look round the archive's plans that have been looked round least."""
        points, times = self.archive.points, self._times_explored
        keys = [point.tobytes() for point in points]
        times = self._times_explored = {key: times.get(key, 0) for key in keys}
        chosen = np.argsort(np.fromiter(times.values(), float) + self._random.random(len(keys)))[:count]
        orders = []
        for index, weights in zip(chosen, self._compass().weights_near(points[chosen])):
            times[keys[index]] += 1
            order = self._order(self.archive.items[index], weights, self._steps)
            orders.append(order._replace(explores=True, jitter=2.5))
        self._raise(orders)

    def _order(self, mother: Array, weights: Array, steps: int, origin: int = COPY, father: Array = EMPTY) -> Order:
        # A child with few steps for its size could not undo what heat does.
        hot = HOTTEST * min(1.0, (1 + steps) / self._units / 10) * 10 ** self._random.uniform(-1.5, 0)
        return Order(
            mother=mother,
            father=father,
            origin=origin,
            mutates=False,
            steps=steps,
            weights=weights,
            bounds=NO_BOUNDS,
            fine=0.0,
            hot=hot,
            cold=hot / 20,
            jitter=1.0,
            odds=self._odds,
            explores=False,
            known=self._known,
            seed=int(self._random.integers(2**62)),
        )

    def _raise(self, orders: Sequence[Order]) -> list[Litter]:
        born = self._nursery.raise_all(orders)
        points = np.vstack([litter.points for litter in born])
        self.archive.add(points[:, :3], points[:, 3], [genome for litter in born for genome in litter.genomes])
        self._known = np.column_stack([self.archive.points, np.full(len(self.archive.items), self.archive.unserved)])
        return born
