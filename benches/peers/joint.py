"""A reservoir whose level must stay within its limits in all periods together, under correlated inflows."""

import time

import numpy as np
from contest import Array, Contest, Result, problem, terms, variables
from scipy import optimize, stats

LEVEL = 0.9
DIRECTIONS = 2**13
"""Each is used with its opposite."""


def reservoir(periods: int) -> Contest:
    """The peer is SLSQP on the spherical-radial decomposition (van Ackooij and Henrion, 2014). Nothing checks its
    answer, and it leaves no margin for its sampling error, so the two costs differ slightly."""
    times = np.arange(periods)
    inflow, price = 10 + 3 * np.sin(times / 8), 40 + 15 * np.cos(times / 3)
    covariance, running = 0.6 ** np.abs(times[:, None] - times), np.tril(np.ones((periods, periods)))
    # The level, measured from the middle, is `sums`·(inflow − release) for the upper limits and then the lower.
    sums, room, most = np.vstack([running, -running]), 4.5 * periods**0.5, 20.0

    def peer() -> Result:
        start = time.perf_counter()
        points = stats.norm.ppf(stats.qmc.Sobol(periods, seed=1).random(DIRECTIONS))
        points /= np.linalg.norm(points, axis=1, keepdims=True)
        speeds = np.vstack([points, -points]) @ (sums @ np.linalg.cholesky(covariance)).T
        length, last = stats.chi(periods), dict[bytes, tuple[float, Array]]()

        def surplus(release: Array) -> tuple[float, Array]:
            """The logarithm of the probability over the level, and its gradient."""
            if release.tobytes() not in last:
                slack = np.maximum(room - sums @ (inflow - release), 1e-9)
                exits = (speeds / slack).argmax(1)
                speed = speeds[np.arange(len(exits)), exits]
                reach = slack[exits] / speed
                rates = np.bincount(exits, length.pdf(reach) / speed, len(slack)) / len(exits)
                probability = length.cdf(reach).mean()
                last[release.tobytes()] = np.log(probability / LEVEL), rates @ sums / probability
            return last[release.tobytes()]

        scale = 1 / (1 - LEVEL)
        holds = {"type": "ineq", "fun": lambda x: scale * surplus(x)[0], "jac": lambda x: scale * surplus(x)[1]}
        cost, options = -price / price.max(), {"maxiter": 400, "ftol": 1e-4}
        found = optimize.minimize(
            lambda x: cost @ x, inflow, jac=lambda _: cost, method="SLSQP", bounds=[(0, most)] * periods, constraints=holds, options=options
        )
        return Result(float(-price @ found.x), time.perf_counter() - start)

    rows = [{"alpha": terms(-row), "beta": terms(row), "theta": [], "gamma": -room} for row in sums]
    law = {"kind": "normal", "mean": inflow.tolist(), "covariance": covariance.tolist()}
    model = problem(variables(periods, 0.0, most), -price, [], [{"probability": LEVEL, "rows": rows}], law)
    return Contest(model, peer, tolerance=2e-3)
