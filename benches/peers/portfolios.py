"""Long-only portfolios, under a factor model and on scenarios, at the level 95%."""

import time

import clarabel
import highspy
import numpy as np
from contest import Array, Contest, Json, Result, problem, solve_cones, terms, variables
from scipy import sparse, stats

LEVEL = 0.95
FACTORS = 10
ASSETS = 50


def market(assets: int, random: np.random.Generator) -> tuple[Array, Array, Array]:
    """The mean losses, their loadings on the factors, and their own standard deviations."""
    risk = random.uniform(0.1, 0.4, assets)
    loadings = risk[:, None] * random.normal(0.1, 0.2, (assets, FACTORS))
    return -0.3 * risk, loadings, 0.7 * risk


def least_quantile(assets: int, law: Json) -> Json:
    """The weights, and then the loss that holds at the level."""
    row = {"alpha": [(assets, -1.0)], "beta": [], "theta": [(j, j, 1.0) for j in range(assets)], "gamma": 0.0}
    budget = {"terms": terms([1.0] * assets), "lower": 1.0, "upper": 1.0}
    columns = variables(assets, 0.0, None) + variables(1, None, None)
    return problem(columns, [0.0] * assets + [1.0], [budget], [{"probability": LEVEL, "rows": [row]}], law)


def factor_model(assets: int) -> Contest:
    """The peer is Clarabel on one cone that keeps the factor form."""
    mean, loadings, own = market(assets, np.random.default_rng(1))

    def peer() -> Result:
        root = sparse.vstack([sparse.coo_array(loadings.T), sparse.diags_array(own)])
        padded = [np.ones((1, assets)), -sparse.eye_array(assets), np.zeros((1, assets)), -root]
        weights = sparse.vstack([sparse.coo_array(block) for block in padded])
        deviation = sparse.coo_array(([-1.0], ([assets + 1], [0])), shape=(weights.shape[0], 1))
        cones = [clarabel.ZeroConeT(1), clarabel.NonnegativeConeT(assets), clarabel.SecondOrderConeT(1 + root.shape[0])]
        cost, sides = np.append(mean, stats.norm.ppf(LEVEL)), [np.ones(1), np.zeros(weights.shape[0] - 1)]
        solution = solve_cones(cost, [sparse.hstack([weights, deviation])], sides, cones)
        return Result(solution.obj_val, solution.solve_time)

    covariance = {"factors": loadings.tolist(), "diagonal": (own**2).tolist()}
    return Contest(least_quantile(assets, {"kind": "normal", "mean": mean.tolist(), "covariance": covariance}), peer)


def scenarios(count: int) -> Array:
    """Losses from lognormal prices, rounded as in a file."""
    random = np.random.default_rng(count)
    mean, loadings, own = market(ASSETS, random)
    noise = random.normal(size=(count, FACTORS)) @ loadings.T + own * random.normal(size=(count, ASSETS))
    return -np.expm1(noise - mean).round(5)


def worst_mixture(losses: Array, masses: Array) -> tuple[Array, float]:
    """The dual of the CVaR program: probabilities up to `masses` under which the best asset loses most.

    Its multipliers are the weights. It has a row for each asset, where the primal has one for each scenario.
    """
    highs, (count, assets) = highspy.Highs(), losses.shape
    highs.silent()
    highs.setOptionValue("presolve", "off")
    highs.addRows(assets + 1, np.append(np.zeros(assets), 1.0), np.append(np.full(assets, np.inf), 1.0), 0, [], [], [])
    columns = np.vstack([np.column_stack([losses, np.ones(count)]), np.append(-np.ones(assets), 0.0)])
    starts = np.arange(count + 1, dtype=np.int32) * (assets + 1)
    rows = np.tile(np.arange(assets + 1, dtype=np.int32), count + 1)
    cost, lower, upper = np.append(np.zeros(count), -1.0), np.append(np.zeros(count), -np.inf), np.append(masses, np.inf)
    highs.addCols(count + 1, cost, lower, upper, columns.size, starts, rows, columns.ravel())
    highs.run()
    return np.abs(highs.getSolution().row_dual[:assets]), -highs.getObjectiveValue()


def least_cvar(losses: Array) -> tuple[Array, float]:
    """The best weights and their CVaR. The scenarios far from the quantile, on each side, are merged into one
    (Espinoza and Moreno, 2014), and those that end on the wrong side are set apart until the bound is met."""
    tail, stride = round((1 - LEVEL) * len(losses)), 8
    weights, _ = worst_mixture(losses[::stride], np.full(len(losses[::stride]), stride / tail))
    ranks = np.empty(len(losses), int)
    ranks[np.argsort(-losses @ weights)] = np.arange(len(losses))
    is_in_tail, is_apart = ranks < tail, np.abs(ranks - tail) < tail / 2
    while True:
        members = [side & ~is_apart for side in (is_in_tail, ~is_in_tail) if (side & ~is_apart).any()]
        sizes = np.array([own.sum() for own in members])
        means = np.array(members, float) @ losses / sizes[:, None]
        weights, bound = worst_mixture(np.vstack([losses[is_apart], means]), np.append(np.ones(is_apart.sum()), sizes) / tail)
        outcomes = losses @ weights
        worst = np.partition(outcomes, -tail)[-tail:]
        if worst.mean() <= bound + 1e-7 * abs(bound):
            return weights, float(worst.mean())
        is_apart |= is_in_tail ^ (outcomes >= worst[0])


def value_at_risk(count: int) -> Contest:
    """The peer minimises the CVaR instead, as is usual. Its cost is the value at risk of those weights."""
    losses = scenarios(count)

    def peer() -> Result:
        start = time.perf_counter()
        weights, _ = least_cvar(losses)
        seconds = time.perf_counter() - start
        return Result(float(np.quantile(losses @ weights, LEVEL, method="inverted_cdf")), seconds)

    return Contest(least_quantile(ASSETS, {"kind": "scenarios", "rows": losses.tolist()}), peer, is_exact=False)


def conditional_value_at_risk(count: int) -> Contest:
    """Only a saved problem can state a CVaR."""
    losses, names = scenarios(count), [f"x{index}" for index in range(ASSETS)]

    def peer() -> Result:
        start = time.perf_counter()
        return Result(least_cvar(losses)[1], time.perf_counter() - start)

    loss = {"products": [(name, (0, index), 1.0) for index, name in enumerate(names)]}
    saved = {
        "version": 2,
        "variables": [{"name": name, "lower": 0.0} for name in names],
        "random": [{"parts": [{"scenarios": {"rows": losses.tolist()}}]}],
        "objective": {"maximize": False, "terms": [{"weight": 1.0, "function": {"cvar": {"level": LEVEL, "maxima": [[loss]]}}}]},
        "constraints": [{"name": "budget", "affine": {"linear": [(name, 1.0) for name in names]}, "lower": 1.0, "upper": 1.0}],
    }
    return Contest(saved, peer)
