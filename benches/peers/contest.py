"""What a contest is, and the parts of the problem files that `solve` reads. Every objective is a cost."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import clarabel
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Array = NDArray[np.float64]
Json = dict[str, Any]


@dataclass(frozen=True)
class Result:
    objective: float
    seconds: float


@dataclass(frozen=True)
class Contest:
    problem: Json
    peer: Callable[[], Result]
    tolerance: float = 3e-6
    """The relative difference of the two costs that is accepted."""
    is_exact: bool = True
    """Whether the peer finds the optimum, so that a lower cost is a fault too."""


def variables(count: int, lower: float | None, upper: float | None, integer: bool = False) -> list[Json]:
    return [{"lower": lower, "upper": upper, "integer": integer} for _ in range(count)]


def terms(values: Iterable[float], first: int = 0) -> list[tuple[int, float]]:
    return [(index, float(value)) for index, value in enumerate(values, first) if value]


def problem(columns: list[Json], cost: Iterable[float], constraints: list[Json], chances: list[Json], law: Json) -> Json:
    return {
        "variables": [column | {"name": f"x{index}"} for index, column in enumerate(columns)],
        "objective": {"sense": "min", "terms": terms(cost)},
        "constraints": constraints,
        "chance": chances,
        "random": law,
    }


def solve_cones(cost: Array, blocks: Sequence[Any], sides: Sequence[Array], cones: list[Any]) -> Any:
    """Clarabel's solution of: minimise cost·x, where sides − blocks·x lies in the cones."""
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    matrix = sparse.csc_matrix(sparse.vstack([sparse.coo_array(block) for block in blocks]))
    no_squares = sparse.csc_matrix((len(cost), len(cost)))
    return clarabel.DefaultSolver(no_squares, cost, matrix, np.concatenate(sides), cones, settings).solve()
