"""A knapsack whose items have independent normal weights."""

import numpy as np
import pyscipopt
from contest import Contest, Result, problem, variables
from scipy import stats

LEVEL = 0.95


def normal_weights(items: int) -> Contest:
    """The peer is SCIP. For binaries the variance is linear, so its program has just one square."""
    random = np.random.default_rng(1)
    mean = random.integers(10, 100, items).astype(float)
    deviation, profit = mean * random.uniform(0.1, 0.3, items), mean + random.integers(-9, 10, items)
    capacity = float(mean.sum() // 2)

    def peer() -> Result:
        model = pyscipopt.Model()
        model.hideOutput()
        model.setParam("limits/gap", 1e-6)
        taken, spread = [model.addVar(vtype="B") for _ in range(items)], model.addVar()
        weight, variance, gain = (pyscipopt.quicksum(a * x for a, x in zip(own, taken)) for own in (mean, deviation**2, profit))
        model.addCons(variance <= spread * spread)
        model.addCons(weight + stats.norm.ppf(LEVEL) * spread <= capacity)
        model.setObjective(-gain)
        model.optimize()
        return Result(model.getObjVal(), model.getSolvingTime())

    row = {"alpha": [], "beta": [], "theta": [(j, j, 1.0) for j in range(items)], "gamma": -capacity}
    law = {"kind": "independent", "marginals": [{"kind": "normal", "mean": a, "std_dev": b} for a, b in zip(mean, deviation)]}
    return Contest(problem(variables(items, 0.0, 1.0, True), -profit, [], [{"probability": LEVEL, "rows": [row]}], law), peer)
