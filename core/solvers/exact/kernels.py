"""The compiled inner loops: arithmetic on a sparse matrix, and pruning among interchangeable candidates.

A matrix is given by its lines: its rows, or its columns.
"""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from core.arrays import Floats, Indices
from core.solvers.jit import kernel, routine

Sparse = tuple[NDArray[np.int32], NDArray[np.int32], Floats]  # where each line starts, indices, weights

ArrayTuple = TypeVar("ArrayTuple", bound=tuple[Any, ...])


@kernel
def price(by_row: Sparse, rows: Indices, duals: Floats, lower: Floats, upper: Floats) -> tuple[Floats, float, float]:
    """Every column's reduced cost, the least that the Lagrangian can be, and the sum of its terms' sizes.

    The bounds are of all rows and then all columns. The first three of `rows` are the objectives, which have none.
    """
    first_column = len(by_row[0]) - 1
    reduced = np.zeros(len(lower) - first_column)
    least = size = 0.0
    for number, row in enumerate(rows):
        dual = duals[number]
        term = 0.0 if number < 3 or dual == 0.0 else dual * (lower[row] if dual > 0.0 else upper[row])
        if dual != 0.0 and term > -np.inf:
            _add_line(reduced, by_row, row, -dual)
            least, size = least + term, size + abs(term)
    for column, cost in enumerate(reduced):
        term = cost * (lower[first_column + column] if cost > 0.0 else upper[first_column + column])
        least, size = least + term, size + abs(term)
    return reduced, least, size


@kernel
def promising(reduced: Floats, position: Indices, upper: Floats, below: float) -> Indices:
    """The columns without a position that are allowed, and whose reduced cost is below the given one."""
    found, count = np.empty(len(reduced), np.intp), 0
    for column in range(len(reduced)):
        if reduced[column] < below and position[column] < 0 and upper[column] > 0.0:
            found[count] = column
            count += 1
    return found[:count]


@kernel
def all_values(by_column: Sparse, columns: Indices, solution: Floats, row_count: int) -> Floats:
    """The value of every row and then every column, where only these columns are not 0."""
    values = np.zeros(row_count + len(by_column[0]) - 1)
    for number, column in enumerate(columns):
        if solution[number] != 0.0:
            values[row_count + column] = solution[number]
            _add_line(values, by_column, column, solution[number])
    return values


@kernel
def broken(values: Floats, position: Indices, lower: Floats, upper: Floats, by: float) -> Indices:
    """The rows without a position that are out of their bounds."""
    found, count = np.empty(len(position), np.intp), 0
    for row in range(len(position)):
        if position[row] < 0 and (values[row] < lower[row] - by or values[row] > upper[row] + by):
            found[count] = row
            count += 1
    return found[:count]


@kernel
def lines_of(matrix: Sparse, lines: Indices, position: Indices) -> Sparse:
    """Some lines, with only the entries that have a position, renumbered by it."""
    starts, indices, weights = matrix
    room = count = 0
    for line in lines:
        room += starts[line + 1] - starts[line]
    new_starts, new_indices, new_weights = np.empty(len(lines), np.int32), np.empty(room, np.int32), np.empty(room)
    for number, line in enumerate(lines):
        new_starts[number] = count
        for entry in range(starts[line], starts[line + 1]):
            if position[indices[entry]] >= 0:
                new_indices[count], new_weights[count] = position[indices[entry]], weights[entry]
                count += 1
    return new_starts, new_indices[:count], new_weights[:count]


@routine
def _add_line(total: Floats, matrix: Sparse, line: int, factor: float) -> None:
    starts, indices, weights = matrix
    # Unsigned indices spare the test for a negative one.
    for entry in range(np.uint64(starts[line]), np.uint64(starts[line + 1])):
        total[np.uint32(indices[entry])] += factor * weights[entry]


@kernel
def undominated_in_groups(values: Floats, starts: Indices) -> Indices:
    kept, count = np.empty(len(values), np.intp), 0
    for group in range(len(starts) - 1):
        first = count
        for row in range(starts[group], starts[group + 1]):
            for rival in kept[first:count]:
                if _all_at_most(values[rival], values[row]):
                    break
            else:
                kept[count] = row
                count += 1
    return kept[:count]


@routine
def _all_at_most(a: Floats, b: Floats) -> bool:
    """Pruning columns allows no tolerance, unlike comparing plans: a plan would add up the errors."""
    axis = 0
    while axis < len(a) and a[axis] <= b[axis]:
        axis += 1
    return axis == len(a)


@kernel
def undominated_for_any_load(
    criteria: Floats, dissatisfaction: Floats, each: Floats, room: Floats, spare: int, starts: Indices
) -> Indices:
    """Like `undominated_in_groups`, where a rival must also be no less satisfying however the vehicle is filled.

    `dissatisfaction` is with the fewest people aboard. Each further person at a call adds `each`; a call has `room`
    for so many more, and the vehicle has `spare` seats in all.
    """
    kept, count = np.empty(len(dissatisfaction), np.intp), 0
    for group in range(len(starts) - 1):
        first = count
        for row in range(starts[group], starts[group + 1]):
            for rival in kept[first:count]:
                lead = dissatisfaction[row] - dissatisfaction[rival]
                if lead >= 0 and _all_at_most(criteria[rival], criteria[row]):  # noqa: SIM102
                    if _most_lost(each[rival], each[row], room[row], spare) <= lead:
                        break
            else:
                kept[count] = row
                count += 1
    return kept[:count]


@routine
def _most_lost(rival: Floats, own: Floats, room: Floats, spare: int) -> float:
    """No filling of the spare seats makes the rival lose more than this."""
    every_call_full = worst = 0.0
    for call in range(len(own)):
        if rival[call] > own[call] and room[call] > 0:
            every_call_full += room[call] * (rival[call] - own[call])
            worst = max(worst, rival[call] - own[call])
    return min(every_call_full, spare * worst)


def only(table: ArrayTuple, rows: np.ndarray) -> ArrayTuple:
    """Some rows of a named tuple of arrays."""
    return type(table)(*(values[rows] for values in table))


def grouped(keys: NDArray[np.integer], criteria: Floats) -> tuple[Indices, Indices]:
    """An order that brings rows of equal keys together, best criteria first, and where in it each group starts."""
    order = np.lexsort((*criteria.T[::-1], *keys.T))
    changes = np.flatnonzero((keys[order[1:]] != keys[order[:-1]]).any(axis=1)) + 1
    return order, np.concatenate([[0], changes, [len(order)]])


def best_of_each_group(keys: NDArray[np.integer], *criteria: Floats) -> Indices:
    """The rows that no row with the same keys matches or beats on every criterion."""
    values = np.column_stack(criteria)
    order, starts = grouped(keys, values)
    return order[undominated_in_groups(values[order], starts)]
