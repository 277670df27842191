"""Has HiGHS, CBC and GLPK read the exported files in a folder, and compares them with the programs behind them."""

import json
import math
import re
import subprocess
import sys
import tempfile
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


def read_with_highs(path: Path, expected: dict) -> float:
    """Checks that every number reads back, and returns the optimum."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk, f"{path.name} is not read cleanly"
    program = highs.getLp()

    assert (program.sense_ == highspy.ObjSense.kMaximize, program.offset_) == (expected["maximize"], expected["constant"])
    whole = [kind == highspy.HighsVarType.kInteger for kind in program.integrality_] or [False] * program.num_col_
    variables = list(zip(program.col_cost_, program.col_lower_, program.col_upper_, whole))
    assert variables == [(cost, *limits(lower, upper), integer) for cost, lower, upper, integer in expected["variables"]]
    matrix = program.a_matrix_
    terms: list[Terms] = [{} for _ in range(program.num_row_)]
    for column in range(program.num_col_):
        for entry in range(matrix.start_[column], matrix.start_[column + 1]):
            terms[matrix.index_[entry]][column] = matrix.value_[entry]
    filler = [({}, 0.0, math.inf)] if expected["portable"] else []
    assert list(zip(terms, program.row_lower_, program.row_upper_)) == (expected_rows(expected["rows"]) or filler)

    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()


def run(command: list[str], pattern: str) -> tuple[str, float]:
    """Runs a solver whose last argument is to be its report. Returns its log and the optimum."""
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder) / "report"
        log = subprocess.run([*command, report], stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=60).stdout
        found = re.search(pattern, report.read_text()) if report.exists() else None
    assert found, f"{' '.join(command)} found no optimum:\n{log}"
    return log, float(found[1])


def read_with_cbc(path: Path, expected: dict) -> float:
    log, optimum = run(["cbc", str(path), "solve", "solution"], r"Optimal - objective value (\S+)")
    assert not (expected["portable"] and "###" in log), f"CBC complains of {path.name}:\n{log}"
    return optimum


def read_with_glpk(path: Path, _expected: dict) -> float:
    flag = "--freemps" if path.suffix == ".mps" else "--lp"
    return run(["glpsol", flag, str(path), "-o"], r"Status: +(?:INTEGER )?OPTIMAL\nObjective: +obj = (\S+)")[1]


def check(path: Path) -> None:
    """Has each reader solve a file, if the table in docs/modelling.md says that it can."""
    expected = json.loads(path.with_suffix(".json").read_text())
    maximize, constant = expected["maximize"], expected["constant"] != 0
    has_rows = bool(expected_rows(expected["rows"]))
    if path.suffix == ".mps":
        cbc_can, glpk_can = not maximize, not maximize and not constant
    else:
        cbc_can, glpk_can = not constant, not constant and has_rows
    for name, read, can in [("HiGHS", read_with_highs, True), ("CBC", read_with_cbc, cbc_can), ("GLPK", read_with_glpk, glpk_can)]:
        if can or expected["portable"]:
            optimum = read(path, expected)
            assert math.isclose(optimum, expected["objective"], rel_tol=1e-7), f"{name} finds {optimum} in {path.name}"
            print(f"{path.name}: {name} finds {optimum}")


if __name__ == "__main__":
    for stem in ("maximize", "minimize", "maximum", "short-name", "constant", "name-taken", "no-rows", "quantile"):
        for ending in (".mps", ".lp", "-portable.mps", "-portable.lp"):
            check(Path(sys.argv[1]) / f"{stem}{ending}")
