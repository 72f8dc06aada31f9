"""Make one child: cross, mutate, then improve it by annealing, keeping the undominated plans met on the way."""

from math import exp, inf, log
from typing import NamedTuple

from core.solvers.jit import by_reference, inlined, kernel, routine
from core.solvers.nsga2.search.assignment import settle_boarding
from core.solvers.nsga2.search.genome import read_genome, undo_step
from core.solvers.nsga2.search.moves import change_near, draw_mood
from core.solvers.nsga2.search.recreate import recreate
from core.solvers.nsga2.search.riders import loosen
from core.solvers.nsga2.search.routes import begin_step, write_genome
from core.solvers.nsga2.search.state import BUS, NONE, SHUTTLE, Array, Search, SearchFields, below, chance, uniform
from core.solvers.nsga2.search.variation import graft, mutate, release, write_donation

COPY, CROSS, BUILD = 0, 1, 2  # how a child starts: as its mother, with routes of its father, or from his alone
BEST, LAST, FIRST_FIND = 0, 1, 2  # rows of the genomes and points that come back
OVER_BOUND = 6.0  # how much more an objective weighs beyond its bound
UNDER_BOUND = 0.02


@inlined
def _covers(s: Search, point: Array) -> bool:
    return (
        point[0] <= s.cost + 1e-10 * abs(s.cost)
        and point[1] <= s.felt * (1 + 1e-10) + 1e-10
        and point[2] <= s.kg * (1 + 1e-10) + 1e-10
        and point[3] <= s.unserved
    )


@routine
def write_plan(s: Search, genome: Array, point: Array) -> None:
    """A point is the three objectives and the number unserved."""
    write_genome(s, genome)
    point[0], point[1], point[2], point[3] = s.cost, s.felt, s.kg, s.unserved


@routine
def _is_known(s: Search, known: Array) -> bool:
    """`known` is sorted by cost; a point that dominates is most likely just cheaper."""
    if len(known) and known[0, 3] != s.unserved:
        return known[0, 3] < s.unserved
    low, high = 0, len(known)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if known[middle, 0] <= s.cost + 1e-10 * abs(s.cost) else (low, middle)
    for index in range(low - 1, -1, -1):  # noqa: SIM110 (Numba has no generators here)
        if _covers(s, known[index]):
            return True
    return False


@routine
def harvest(s: Search, known: Array, genomes: Array, points: Array, first: int, end: int) -> int:
    """Rows `first:end` hold the finds so far; gives their new end."""
    slot = end
    for index in range(first, end):
        point = points[index]
        if _covers(s, point):
            return end
        if s.unserved < point[3] or (s.cost <= point[0] and s.felt <= point[1] and s.kg <= point[2]):
            slot = index
    if slot == len(points) or _is_known(s, known):
        return end
    write_plan(s, genomes[slot], points[slot])
    return max(end, slot + 1)


class Order(NamedTuple):
    """What to make. The aim is the weighted sum, where an objective with a bound counts only beyond it."""

    mother: Array
    father: Array
    origin: int
    mutates: bool
    steps: int
    weights: Array
    bounds: Array
    fine: float  # for passing a bound at all: without it, a small step into a hollow would never pay
    hot: float  # the temperature at the first step and the last, as a share of the value of a typical call
    cold: float
    jitter: float  # how far a step's own weights stray from the aim's
    odds: Array  # of each move
    explores: bool  # stay within a few steps of the start, only to harvest
    known: Array  # the archive's points
    seed: int


@inlined
def _term(value: float, weight: float, bound: float, fine: float) -> float:
    if bound == inf:
        return weight * value
    return weight * (UNDER_BOUND * value + OVER_BOUND * max(0.0, value - bound)) + fine * (value > bound)


@routine
def _score(s: Search, order: Order) -> float:
    weights, bounds, fine = order.weights, order.bounds, order.fine
    cost, felt = _term(s.cost, weights[0], bounds[0], fine), _term(s.felt, weights[1], bounds[1], fine)
    return cost + felt + _term(s.kg, weights[2], bounds[2], fine)


@inlined
def _step_weight(s: Search, value: float, weight: float, bound: float, jitter: float) -> float:
    if jitter:
        weight *= exp(jitter * (uniform(s) + uniform(s) - 1.0))
    return (1 + 4 * uniform(s) ** 2) * weight if value > bound else weight


@routine
def _begin(s: Search, order: Order, jitter: float) -> None:
    begin_step(s)
    draw_mood(s)
    s.cost_weight = _step_weight(s, s.cost, order.weights[0], order.bounds[0], jitter)
    s.felt_weight = _step_weight(s, s.felt, order.weights[1], order.bounds[1], jitter)
    s.kg_weight = _step_weight(s, s.kg, order.weights[2], order.bounds[2], jitter)


@routine
def _start(s: Search, order: Order, scratch: Array) -> None:
    release(s)
    if order.origin == CROSS:
        read_genome(s, order.father)
        write_donation(s, scratch)
    read_genome(s, order.mother)
    _begin(s, order, 0.0)
    if order.origin != COPY:
        graft(s, scratch if order.origin == CROSS else order.father)
        while order.origin == BUILD and s.unserved_count:
            loosen(s, s.unserved_units[0])
        s.blink = s.vehicle_optimism[BUS] = 0.0
        recreate(s)
    if order.mutates:
        mutate(s)


@routine
def _typical_value(s: Search, order: Order) -> float:
    """The aim's value per call or car, less what no plan can avoid."""
    felt = max(0.0, s.felt - s.least_felt)
    value = order.weights[0] * max(0.0, s.cost) + order.weights[1] * felt + order.weights[2] * s.kg
    parked = 0
    for entry in range(s.entry_count):
        parked += s.places[s.stop_count + entry].parked
    return value / max(1, s.visit_count[BUS] + s.visit_count[SHUTTLE] + parked)


@routine
def _draw_unit(s: Search, focused: int) -> int:
    if s.unserved_count and chance(s, 0.2 if s.closed_stop == NONE else 0.6):
        return s.unserved_units[below(s, s.unserved_count)]
    return s.focus[below(s, focused)] if focused else below(s, len(s.units))


@routine
def _take_step(s: Search, order: Order, step: int, focused: int, allowance: float) -> None:
    """Early steps polish what a crossover or mutation changed; the last one settles who boards where."""
    _begin(s, order, order.jitter if chance(s, 0.5) else 0.0)
    if 3 * step >= 2 * order.steps:
        release(s)
    if step < order.steps:
        unit = _draw_unit(s, focused if step < 20 * focused and chance(s, 0.8) else 0)
        change_near(s, unit, order.odds, allowance)
    elif s.felt_weight:
        settle_boarding(s)
        recreate(s)


@routine
def _anneal(s: Search, order: Order, genomes: Array, points: Array, halt: Array) -> int:
    focused = s.moved_count if order.origin != BUILD else 0
    for index in range(focused):
        s.focus[index] = s.moved[index]
    temperature = order.hot * _typical_value(s, order)
    cooling = (order.cold / order.hot) ** (1 / max(1, order.steps))
    score, found = _score(s, order), FIRST_FIND
    best, best_is_current = (s.unserved, score), True
    for step in range(order.steps + 1):
        if halt[0]:
            break
        cost, felt, kg, unserved = s.cost, s.felt, s.kg, s.unserved
        allowance = -temperature * log(1.0 - uniform(s))
        temperature *= cooling
        _take_step(s, order, step, focused, allowance)
        if not (s.touched_count or s.moved_count):
            continue
        if len(points) > FIRST_FIND and (s.cost, s.felt, s.kg, s.unserved) != (cost, felt, kg, unserved):
            found = harvest(s, order.known, genomes, points, FIRST_FIND, found)
        new = (s.unserved, _score(s, order))
        is_accepted = new <= (unserved, score + allowance)
        # Writing every new best would cost more than finding it, so it is written only on the way back up.
        leaves_best = is_accepted and best_is_current and new > (best[0], best[1] + 1e-12 * abs(best[1]))
        if leaves_best or not is_accepted:
            undo_step(s, cost, felt, kg)
            if leaves_best:
                write_plan(s, genomes[BEST], points[BEST])
                best_is_current = False
        else:
            score = new[1]
            if new < best:
                best, best_is_current = new, True
    if best_is_current:
        write_plan(s, genomes[BEST], points[BEST])
    return found


@routine
def _explore(s: Search, order: Order, genomes: Array, points: Array, halt: Array) -> int:
    """Pareto local search: the neighbours of an undominated plan are the likeliest to be undominated too."""
    write_plan(s, genomes[BEST], points[BEST])
    found, depth = FIRST_FIND, 0
    for _ in range(order.steps):
        if halt[0]:
            break
        cost, felt, kg, score = s.cost, s.felt, s.kg, _score(s, order)
        _begin(s, order, order.jitter)
        change_near(s, _draw_unit(s, 0), order.odds, inf)
        if (s.cost, s.felt, s.kg) != (cost, felt, kg):
            found = harvest(s, order.known, genomes, points, FIRST_FIND, found)
        if depth and chance(s, 0.15):
            read_genome(s, genomes[BEST])
            depth = 0
        elif chance(s, 0.05):
            depth += 1
        elif not (depth and s.unserved <= points[BEST, 3] and _score(s, order) < score):
            undo_step(s, cost, felt, kg)
    return found


@kernel
def make_child(fields: SearchFields, order: Order, genomes: Array, points: Array, halt: Array) -> int:
    """Fills rows of `genomes` and `points`, and counts them. Setting `halt[0]` from another thread ends it early."""
    s = by_reference(fields)
    s.random_state[0] = order.seed
    aim = by_reference(order)
    _start(s, aim, genomes[LAST])
    found = _explore(s, aim, genomes, points, halt) if aim.explores else _anneal(s, aim, genomes, points, halt)
    write_plan(s, genomes[LAST], points[LAST])
    return found
