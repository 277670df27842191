"""DC optimal power flow in which the generators share the wind's error (Bienstock, Chertkov and Harnett, 2014)."""

import time

import clarabel
import numpy as np
from contest import Array, Contest, Json, Result, problem, solve_cones, terms, variables
from scipy import sparse, stats
from scipy.sparse.linalg import splu

LEVEL = 0.99
FARMS = 10
DEVIATION = 0.2
"""Of each farm's error."""
SPACING = 6
"""One bus in this many has a generator."""
CAPACITY = 6.0
REGION, WIDTH = 240, 15


def lines(buses: int, random: np.random.Generator) -> list[tuple[int, int]]:
    """Regions that are lattices with gaps, each tied to an earlier one in three places."""
    found = []
    for bus in range(1, buses):
        region, place = divmod(bus, REGION)
        if place % WIDTH:
            found.append((bus - 1, bus))
        if place >= WIDTH and (place % WIDTH == 0 or random.random() < 0.4):
            found.append((bus - WIDTH, bus))
        if region and place % (REGION // 3) == 0:
            found.append(((region - 1) // 2 * REGION + int(random.integers(REGION)), bus))
    return found


def power_flow(buses: int) -> Contest:
    """Our model has the angles as variables. The peer eliminates them, and gives Clarabel only overloaded lines."""
    random = np.random.default_rng(1)
    ends = np.array(lines(buses, random))
    count, plants = len(ends), np.arange(0, buses, SPACING)
    units, radius = len(plants), stats.norm.ppf(LEVEL)
    susceptance, limit = random.uniform(20, 200, count), random.uniform(4, 12, count)
    demand, price, farms = random.uniform(0.2, 0.8, buses), random.uniform(10, 50, units), random.integers(1, buses, FARMS)
    incidence = sparse.csr_array((np.tile([1.0, -1.0], count), (np.repeat(np.arange(count), 2), ends.ravel())))
    flows = sparse.csr_array(sparse.diags_array(susceptance) @ incidence)
    laplacian = sparse.csr_array(incidence.T @ flows)

    def flows_of(injections: Array) -> Array:
        """The first bus takes up the balance of each column."""
        return flows[:, 1:] @ splu(sparse.csc_matrix(laplacian[1:, 1:])).solve(injections[1:])

    def units_at(places: Array) -> Array:
        return np.equal.outer(np.arange(buses), places).astype(float)

    wind = DEVIATION * flows_of(units_at(farms))

    def peer() -> Result:
        start = time.perf_counter()
        solved = flows_of(np.column_stack([units_at(plants), -demand]))
        shifts, base = solved[:, :-1], solved[:, -1]
        # The farms' errors split into their sum, which the generators offset, and a rest that they cannot.
        common, rest, total = wind.mean(1), wind.std(1) * FARMS**0.5, DEVIATION * FARMS**0.5
        eye, none = np.eye(units), np.zeros(units)
        blocks = [np.kron(np.eye(2), np.ones(units)), np.block([[-eye, radius * total * eye], [eye, radius * total * eye], [0 * eye, -eye]])]
        sides = [np.array([demand.sum(), 1.0]), np.concatenate([none, none + CAPACITY, none])]
        cones, added = [clarabel.ZeroConeT(2), clarabel.NonnegativeConeT(3 * units)], set[int]()
        blocks = [sparse.coo_array(block) for block in blocks]
        while True:
            solution = solve_cones(np.append(price, none), blocks, sides, cones)
            output, share = np.split(np.array(solution.x), 2)
            flow = shifts @ output + base
            spread = np.hypot(FARMS**0.5 * common - total * shifts @ share, rest)
            excess = np.abs(flow) + radius * spread - limit
            sided = [int(line + count * (flow[line] < 0)) for line in np.argsort(-excess) if excess[line] > 1e-6]
            overloaded = [own for own in sided if own not in added][:40]
            if not overloaded:
                return Result(solution.obj_val, time.perf_counter() - start)
            added.update(overloaded)
            for line, sign in ((own % count, 1 if own < count else -1) for own in overloaded):
                row = shifts[line].round(12)
                blocks.append(sparse.coo_array(np.block([[sign * row, none], [none, radius * total * row], [none, none]])))
                sides.append(np.array([limit[line] - sign * base[line], radius * FARMS**0.5 * common[line], radius * rest[line]]))
                cones.append(clarabel.SecondOrderConeT(3))

    # The variables are the outputs, the shares, the angles, and the angles' responses to a unit of error.
    angle, response = 2 * units, 2 * units + buses

    def entries(matrix: sparse.csr_array, row: int, first: int, factor: float) -> list[tuple[int, float]]:
        span = slice(matrix.indptr[row], matrix.indptr[row + 1])
        return [(first + int(index), factor * value) for index, value in zip(matrix.indices[span], matrix.data[span])]

    constraints: list[Json] = []
    for supply, first, loads in ((0, angle, demand), (units, response, np.arange(buses) == 0)):
        constraints.append({"terms": [(first, 1.0)], "lower": 0.0, "upper": 0.0})
        for bus, load in enumerate(map(float, loads)):
            plant = [(supply + bus // SPACING, 1.0)] if bus % SPACING == 0 else []
            constraints.append({"terms": plant + entries(laplacian, bus, first, -1.0), "lower": load, "upper": load})

    def chance(alpha: list[tuple[int, float]], beta: Array, reaction: list[tuple[int, float]], most: float) -> Json:
        theta = [(index, farm, -DEVIATION * value) for index, value in reaction for farm in range(FARMS)]
        return {"probability": LEVEL, "rows": [{"alpha": alpha, "beta": terms(beta), "theta": theta, "gamma": -most}]}

    chances = [
        chance([(unit, sign)], np.zeros(FARMS), [(units + unit, sign)], max(sign, 0.0) * CAPACITY)
        for unit in range(units)
        for sign in (1.0, -1.0)
    ] + [
        chance(entries(flows, line, angle, sign), sign * wind[line], entries(flows, line, response, sign), limit[line])
        for line in range(count)
        for sign in (1.0, -1.0)
    ]
    columns = variables(units, 0.0, CAPACITY) + variables(units, 0.0, 1.0) + variables(2 * buses, None, None)
    law = {"kind": "normal", "mean": [0.0] * FARMS, "covariance": np.eye(FARMS).tolist()}
    return Contest(problem(columns, price, constraints, chances, law), peer)
