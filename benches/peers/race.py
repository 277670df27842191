"""Times the example `solve` beside a specialist's formulation of the same problem, on generated data.

Usage: python3 benches/peers/race.py [NAME...]. It needs the packages in requirements.txt.
"""

import json
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import joint
import knapsack
import network
import portfolios
from contest import Contest, Result

ROOT = Path(__file__).resolve().parents[2]
RUNS = 5

CONTESTS: dict[str, Callable[[], Contest]] = {
    "factors-1000": lambda: portfolios.factor_model(1_000),
    "var-20000": lambda: portfolios.value_at_risk(20_000),
    "cvar-20000": lambda: portfolios.conditional_value_at_risk(20_000),
    "cvar-200000": lambda: portfolios.conditional_value_at_risk(200_000),
    "knapsack-500": lambda: knapsack.normal_weights(500),
    "network-2400": lambda: network.power_flow(2_400),
    "joint-52": lambda: joint.reservoir(52),
}


def build() -> str:
    command = ["cargo", "build", "--release", "--features", "serde", "--example", "solve", "--message-format", "json"]
    lines = subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout.splitlines()
    return next(path for line in reversed(lines) if (path := json.loads(line).get("executable")))


def solve(program: str, path: Path) -> Result:
    answer = json.loads(subprocess.run([program, path], check=True, stdout=subprocess.PIPE, text=True).stdout)
    return Result(answer["objective"], answer["seconds"])


def race(program: str, name: str) -> bool:
    """Prints the median times, and says whether our objective is as good as the peer's."""
    contest = CONTESTS[name]()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "problem.json")
        path.write_text(json.dumps(contest.problem))
        # The two take turns, so that a slow spell of the machine hits both.
        pairs = [(solve(program, path), contest.peer()) for _ in range(RUNS)]
    ours, theirs = (statistics.median(pair[side].seconds for pair in pairs) for side in (0, 1))
    own, other = (result.objective for result in pairs[0])
    print(f"{name:14}{ours:8.4f} s, peer {theirs:8.4f} s, ratio {theirs / ours:6.2f}; costs {own:.8g} and {other:.8g}", flush=True)
    excess = (own - other) / abs(other)
    return excess <= contest.tolerance and (not contest.is_exact or excess >= -contest.tolerance)


if __name__ == "__main__":
    names = sys.argv[1:] or list(CONTESTS)
    if unknown := [name for name in names if name not in CONTESTS]:
        sys.exit(f"unknown: {' '.join(unknown)}; the contests are {' '.join(CONTESTS)}")
    program = build()
    if failed := [name for name in names if not race(program, name)]:
        sys.exit(f"the costs disagree: {' '.join(failed)}")
