"""A Pyomo model with three objectives, as the one matrix that the search works on."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np
import pyomo.environ as pyo
from numpy.typing import NDArray
from pyomo.repn import generate_standard_repn
from scipy.sparse import csr_array

from core.arrays import Floats
from core.solvers.exact.kernels import Sparse
from core.solvers.exact.limits import Budget

# The rank of a row or column whose value need not be a whole number.
CONTINUOUS = 1000


@dataclass(frozen=True)
class MilpMatrix:
    """`lower` and `upper` bound the rows' values and then the columns', and `rank` is numbered likewise.

    Whole-number quantities of a low rank are settled first. Every column runs from 0 to a finite bound.
    """

    by_row: Sparse
    by_column: Sparse
    constants: Floats  # by row; already taken out of its bounds
    lower: Floats
    upper: Floats
    rank: NDArray[np.int16]
    objectives: tuple[int, ...]  # three rows
    rows_of: dict[str, range]  # by the name of the Pyomo component
    columns_of: dict[str, range]

    @property
    def row_count(self) -> int:
        return len(self.constants)


def read_matrix(model: pyo.ConcreteModel, branching: Sequence[Sequence[str]], budget: Budget) -> MilpMatrix:
    """Constraints and named expressions become rows. `branching` names the components that are counts, by rank."""
    variables, columns_of = _members(model, pyo.Var)
    rows, rows_of = _members(model, (pyo.Constraint, pyo.Expression))
    number_of = {id(variable): number for number, variable in enumerate(variables)}
    columns, weights, constants, bounds = [], [], [], []
    for row in rows:
        budget.check_time()
        least, body, most = row.to_bounded_expression(True) if row.ctype is pyo.Constraint else (None, row.expr, None)
        linear = generate_standard_repn(body, quadratic=False)
        columns.append(np.fromiter(map(number_of.__getitem__, map(id, linear.linear_vars)), np.int32))
        weights.append(np.array(linear.linear_coefs, float))
        constants.append(linear.constant)
        bounds.append(
            (-inf if least is None else least - linear.constant, inf if most is None else most - linear.constant)
        )
    starts = np.cumsum([0, *map(len, columns)], dtype=np.int32)
    matrix = csr_array((np.concatenate(weights), np.concatenate(columns), starts), shape=(len(rows), len(variables)))
    lower, upper = np.array(bounds + [variable.bounds for variable in variables], float).T.copy()

    rank = np.full(len(lower), CONTINUOUS, np.int16)
    for family in model.component_objects(pyo.Var):
        if len(family) and next(iter(family.values())).is_integer():
            rank[len(rows) :][columns_of[family.name]] = len(branching)
    for level, names in enumerate(branching):
        for name in names:
            rank[rows_of[name] if name in rows_of else len(rows) + np.array(columns_of[name], int)] = level
    counts = np.flatnonzero(rank[: len(rows)] < CONTINUOUS)
    lower[counts] = 0.0
    objectives = tuple(rows_of["objective"])
    by_row, by_column = ((form.indptr, form.indices, form.data) for form in (matrix, matrix.tocsc()))
    return MilpMatrix(
        by_row, by_column, np.array(constants, float), lower, upper, rank, objectives, rows_of, columns_of
    )


def _members(model: pyo.ConcreteModel, kinds: Any) -> tuple[list[Any], dict[str, range]]:
    members: list[Any] = []
    spans = {}
    for family in model.component_objects(kinds):
        spans[family.name] = range(len(members), len(members) + len(family))
        members += family.values()
    return members, spans
