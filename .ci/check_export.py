"""Has HiGHS read the exported files in a folder, and compares them with the programs behind them."""

import json
import math
import sys
from pathlib import Path

import highspy

Terms = dict[int, float]


def limits(lower: float | None, upper: float | None) -> tuple[float, float]:
    return (-math.inf if lower is None else lower, math.inf if upper is None else upper)


def expected_rows(rows: list[list]) -> list[tuple[Terms, float, float]]:
    """A row with two different limits is written as two rows, and one with none is left out."""
    written = []
    for terms, *ends in rows:
        lower, upper = limits(*ends)
        sides = [(lower, upper)] if lower == upper else [(lower, math.inf), (-math.inf, upper)]
        written += [(dict(terms), *side) for side in sides if side != (-math.inf, math.inf)]
    return written


def check(path: Path) -> None:
    expected = json.loads(path.with_suffix(".json").read_text())
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk, f"{path.name} is not read cleanly"
    program = highs.getLp()

    whole = [kind == highspy.HighsVarType.kInteger for kind in program.integrality_]
    variables = list(zip(program.col_cost_, program.col_lower_, program.col_upper_, whole))
    assert variables == [(cost, *limits(lower, upper), integer) for cost, lower, upper, integer in expected["variables"]]
    matrix = program.a_matrix_
    terms: list[Terms] = [{} for _ in range(program.num_row_)]
    for column in range(program.num_col_):
        for entry in range(matrix.start_[column], matrix.start_[column + 1]):
            terms[matrix.index_[entry]][column] = matrix.value_[entry]
    assert list(zip(terms, program.row_lower_, program.row_upper_)) == expected_rows(expected["rows"])

    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    assert math.isclose(highs.getObjectiveValue(), expected["objective"], rel_tol=1e-7)
    print(f"{path.name}: every number reads back, optimum {highs.getObjectiveValue()}")


if __name__ == "__main__":
    for stem in ("maximize", "minimize"):
        for extension in ("mps", "lp"):
            check(Path(sys.argv[1]) / f"{stem}.{extension}")
