"""The linear relaxation of one node, solved by HiGHS on the few hundred rows and columns that matter there.

No verdict of HiGHS is taken on trust. Its dual values are turned into a plane by arithmetic on the whole matrix, and
that plane holds whatever the duals were: poor ones give a weak plane, never a false one.
"""

from collections.abc import Callable
from math import inf
from typing import Any, NamedTuple

import numpy as np
from highspy import Highs, HighsBasis, HighsModelStatus

from core.arrays import Floats, Indices
from core.plan.plan import Objectives
from core.solvers.exact.kernels import all_values, broken, lines_of, price, promising
from core.solvers.exact.matrix import MilpMatrix

# Objectives are scaled to about this size, so that HiGHS's tolerances are far finer than the front's resolution.
OBJECTIVE_SIZE = 100.0
FEASIBLE_WITHIN = PRICED_WITHIN = 1e-9
LEAST_T = -1e7
# Beside its basis, a node hands on columns of low reduced cost: this many for each row that is always held.
SPARE_COLUMNS_PER_ROW = 3
_OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "presolve": "off",
    "solver": "simplex",
    "simplex_scale_strategy": 0,
    "simplex_strategy": 0,  # primal after new columns, dual after new rows
    "simplex_dual_edge_weight_strategy": 1,  # devex, which needs no setting up
    "primal_feasibility_tolerance": FEASIBLE_WITHIN,
    "dual_feasibility_tolerance": PRICED_WITHIN,
    "simplex_iteration_limit": 20_000,
}

# Bounds on rows or columns, by their number in `MilpMatrix.lower`.
Limits = dict[int, tuple[float, float]]
# (a, b, c, floor): every solution has a * f1 + b * f2 + c * f3 >= floor, with a, b, c >= 0.
Plane = tuple[float, float, float, float]

# A plane is lowered by this share of its terms' sizes, which is more than floating point can have lost.
ROUNDING_ALLOWANCE = 1e-12
MAX_ROUNDS = 500


class Start(NamedTuple):
    """Where a solve ended, for a similar one to begin."""

    rows: Indices
    columns: Indices
    basis: HighsBasis | None


class RestrictedMaster:
    """In HiGHS, t is the first column and the objectives are the first three rows. The caller owns the bounds."""

    def __init__(self, milp: MilpMatrix, scales: Objectives, lower: Floats, upper: Floats) -> None:
        row_count, column_count = milp.row_count, len(lower) - milp.row_count
        self._by_column = milp.by_column
        self._row_bounds = lower[:row_count], upper[:row_count]
        self._column_bounds = lower[row_count:], upper[row_count:]
        self._scales = OBJECTIVE_SIZE / np.array(scales)
        equations = np.flatnonzero(lower[:row_count] == upper[:row_count])
        self._first = Start(np.concatenate([milp.objectives, equations]), np.zeros(0, np.intp), None)
        self.least_rows = len(self._first.rows)
        self.rows, self.columns = self._first.rows[:0], self._first.columns
        self.row_position, self.column_position = np.full(row_count, -1), np.full(column_count, -1)
        self._highs: Any = Highs()  # its type stubs lack the simplex calls
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)

    def set_target(self, most: Floats, direction: Objectives) -> None:
        self._most, self._direction = most * self._scales, np.array(direction)

    def load(self, start: Start | None, limited: Indices) -> None:
        """Begin from a start, with the rows and columns that the node limits."""
        rows, columns, basis = start or self._first
        self._load(rows, columns[:0])
        lower, upper = (bounds[rows] for bounds in self._row_bounds)
        upper[:3] = self._most
        highs, none = self._highs, np.zeros(0, np.int32)
        highs.clearModel()
        highs.addRows(len(rows), lower, upper, 0, np.zeros(len(rows), np.int32), none, np.zeros(0))
        highs.addCol(1.0, LEAST_T, inf, 3, np.arange(3, dtype=np.int32), -self._direction)
        self.add_columns(columns)
        if basis is not None:
            highs.setBasis(basis)
        row_count = len(self.row_position)
        rows, columns = limited[limited < row_count], limited[limited >= row_count] - row_count
        self.add_rows(rows[self.row_position[rows] < 0])
        self.add_columns(columns[self.column_position[columns] < 0])

    def add_rows(self, rows: Indices) -> None:
        if len(rows):
            # Read by column, because a whole row can be as long as the matrix is wide.
            position = np.full(len(self.row_position), -1)
            position[rows] = np.arange(len(rows))
            starts, indices, weights = lines_of(self._by_column, self.columns, position)
            column = np.repeat(np.arange(1, len(starts) + 1, dtype=np.int32), np.diff(starts, append=len(indices)))
            order = np.argsort(indices, kind="stable")
            starts = np.searchsorted(indices[order], np.arange(len(rows))).astype(np.int32)
            lower, upper = (bounds[rows] for bounds in self._row_bounds)
            self._highs.addRows(len(rows), lower, upper, len(order), starts, column[order], weights[order])
            self._load(np.concatenate([self.rows, rows]), self.columns)

    def add_columns(self, columns: Indices) -> None:
        if len(columns):
            starts, rows, weights = lines_of(self._by_column, columns, self.row_position)
            in_objective = np.flatnonzero(rows < 3)
            weights[in_objective] *= self._scales[rows[in_objective]]
            lower, upper = (bounds[columns] for bounds in self._column_bounds)
            self._highs.addCols(len(columns), np.zeros(len(columns)), lower, upper, len(rows), starts, rows, weights)
            self._load(self.rows, np.concatenate([self.columns, columns]))

    def run(self) -> tuple[Floats, Floats | None] | None:
        """Row duals and column values; or, where the restricted master has no solution, the ray that shows it."""
        highs = self._highs
        for _ in range(2):
            highs.run()
            status = highs.getModelStatus()
            if status == HighsModelStatus.kOptimal:
                solution = highs.getSolution()
                return self._unscaled(np.array(solution.row_dual)), np.array(solution.col_value[1:])
            if status == HighsModelStatus.kInfeasible:
                _, exists, ray = highs.getDualRay()
                if exists and ray.any():
                    return self._unscaled(ray / np.abs(ray).max()), None
            highs.clearSolver()
        return None

    def trimmed(self, reduced: Floats) -> Start:
        """The last solve's basis, without the dearest columns and the rows that are slack."""
        basic = self._highs.getBasicVariables()[1]
        prices = reduced[self.columns]
        prices[basic[basic > 0] - 1] = -inf
        dear = np.sort(np.argsort(prices)[np.count_nonzero(prices < -1e-6) + SPARE_COLUMNS_PER_ROW * self.least_rows :])
        slack = np.sort(-1 - basic[basic < -self.least_rows])
        self._highs.deleteCols(len(dear), dear + 1)
        self._highs.deleteRows(len(slack), slack)
        return Start(np.delete(self.rows, slack), np.delete(self.columns, dear), self._highs.getBasis())

    def _load(self, rows: Indices, columns: Indices) -> None:
        for position, old, new in ((self.row_position, self.rows, rows), (self.column_position, self.columns, columns)):
            if new is not old:
                position[old] = -1
                position[new] = np.arange(len(new))
        self.rows, self.columns = rows, columns

    def _unscaled(self, duals: Floats) -> Floats:
        duals[:3] *= self._scales
        return duals


class Relaxed(NamedTuple):
    plane: Plane
    values: Floats | None  # of every row and then every column; None if the relaxation misses the region
    start: Start | None


class LpRelaxation:
    """Minimises t, where each objective may be at most `corner + t * direction`. For one thread at a time."""

    def __init__(self, milp: MilpMatrix, scales: Objectives, stopped: Callable[[], bool]) -> None:
        self._milp, self._stopped = milp, stopped
        self._lower, self._upper = milp.lower.copy(), milp.upper.copy()
        self._limits: Limits = {}
        self._constants = milp.constants[list(milp.objectives)]
        self._master = RestrictedMaster(milp, scales, self._lower, self._upper)

    def set_target(self, corner: Objectives, direction: Objectives) -> None:
        """`direction` is in units of each objective's scale."""
        self._corner = corner
        self._master.set_target(corner - self._constants, direction)

    def solve(self, limits: Limits, start: Start | None) -> Relaxed | None:
        """Brings in broken rows and promising columns until there are none. None if stopped, or if HiGHS failed."""
        master, milp = self._master, self._milp
        self._impose(limits)
        master.load(start, np.fromiter(limits, np.intp))
        for _ in range(MAX_ROUNDS):
            if self._stopped() or not (answer := master.run()):
                return None
            duals, solution = answer
            plane, reduced = self._plane(duals)
            if sum(weight * most for weight, most in zip(plane, self._corner) if weight) < plane[3]:
                return Relaxed(plane, None, None if solution is None else master.trimmed(reduced))
            columns = self._most_promising(reduced)
            if solution is not None:
                values = all_values(milp.by_column, master.columns, solution, milp.row_count)
                rows = broken(values, master.row_position, self._lower, self._upper, FEASIBLE_WITHIN)
                if not len(rows) and not len(columns):
                    return Relaxed(plane, values, master.trimmed(reduced))
                master.add_rows(rows)
            elif not len(columns):
                return None
            master.add_columns(columns)
        return None

    def _impose(self, limits: Limits) -> None:
        for index in self._limits:
            self._lower[index], self._upper[index] = self._milp.lower[index], self._milp.upper[index]
        for index, bounds in limits.items():
            self._lower[index], self._upper[index] = bounds
        self._limits = limits

    def _plane(self, duals: Floats) -> tuple[Plane, Floats]:
        """The Lagrangian bound on a weighted sum of the objectives, and every column's reduced cost."""
        a, b, c = (max(0.0, -dual) if most < inf else 0.0 for dual, most in zip(duals[:3].tolist(), self._corner))
        duals[:3] = -a, -b, -c
        reduced, least, size = price(self._milp.by_row, self._master.rows, duals, self._lower, self._upper)
        constant = float(self._constants @ (a, b, c))
        return (a, b, c, least + constant - ROUNDING_ALLOWANCE * (size + abs(constant) + OBJECTIVE_SIZE)), reduced

    def _most_promising(self, reduced: Floats) -> Indices:
        upper = self._upper[self._milp.row_count :]
        columns = promising(reduced, self._master.column_position, upper, -PRICED_WITHIN)
        most = self._master.least_rows
        return columns if len(columns) <= most else columns[np.argpartition(reduced[columns], most)[:most]]
