"""Compares the default method with Clarabel on random convex problems. Fails on any untrue report."""

import argparse
import sys
from collections import Counter

import numpy as np
from instance import LOSSES, Instance

KINDS = ("plain", "singular", "unscaled", "off-centre", "badly conditioned")
STATUSES = ("converged", "stalled", "epoch_limit")


def design(rng, kind):
    """A matrix, and the units of its columns."""
    rows, columns = rng.integers(2, 100), rng.integers(2, 50)
    X = rng.normal(size=(rows, columns)) * (rng.random((rows, columns)) < rng.choice([0.3, 1, 1]))
    if kind == "singular":
        X = X[:, rng.integers(columns, size=columns)] * (rng.random(columns) < 0.9)
    elif kind == "off-centre":
        X += 10 ** rng.uniform(0, 2, columns)
    elif kind == "badly conditioned":
        left, values, right = np.linalg.svd(X, full_matrices=False)
        X = left * np.logspace(0, -rng.uniform(2, 7), len(values)) @ right * np.sqrt(rows * columns)
    return X, 10 ** (rng.uniform(-4, 4) + rng.uniform(-3, 3, columns)) if kind == "unscaled" else np.ones(
        columns
    )


def generate(seed):
    rng, dtype, kind = np.random.default_rng(seed), (np.float32, np.float64)[seed % 2], KINDS[seed // 2 % 5]

    def rounded(values):
        return np.asarray(values, dtype).astype(float)[()]

    X, units = design(rng, kind)
    (rows, columns), loss = X.shape, rng.choice([*LOSSES, "squared", None, None])
    y = X @ (rng.normal(size=columns) * (rng.random(columns) < 0.5)) + rng.choice([0.01, 1, 3]) * rng.normal(
        size=rows
    )
    if loss not in ("squared", None):
        y = np.where(np.arange(rows) == 0, -1, np.where(y >= np.median(y), 1, -1))
        y[1] = 1
    X = X * units
    matrix, vector = (X, y) if loss else (X.T @ X / rows, X.T @ y / rows)
    problem = Instance(dtype, rounded(matrix), rounded(vector), loss, bool(loss) and rng.random() < 0.5)
    problem.sparse = rng.random() < 0.3
    l1, l2 = rounded(10 ** rng.uniform(-3, 0, 2) * np.median(units) ** np.array([1, 2]))
    penalty = rng.choice(["l2", "net"] if loss == "hinge" else ["none", "l1", "l1", "l2", "net", "group"])
    problem.l1, problem.l2 = l1 * (penalty in ("l1", "net", "group")), l2 * (penalty in ("l2", "net"))
    if penalty == "group":
        problem.group = int(rng.integers(2, 6))
        return kind, problem
    inside = rng.uniform(0, 0.5, columns) / units
    # Rounding can leave a singular quadratic without a lower bound, so it gets a box.
    boxed = (
        not loss and not problem.l2 and np.linalg.cond(X / units) > 1e3 / (1 if rows >= columns else np.inf)
    )
    if boxed or rng.random() < 0.4:
        rooms = rng.choice([0.1, 1, 10, 10 if boxed else np.inf], (2, columns)) / units
        problem.bounds = rounded(inside - rooms[0]), rounded(inside + rooms[1])
    if loss != "hinge" and rng.random() < 0.3:
        a = rounded(rng.normal(size=columns) * (rng.random(columns) < 0.8) * units)
        problem.constraint = a, rounded(a @ inside)
    return kind, problem


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=2000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--verbose", action="store_true", help="list every problem that does not converge")
    arguments, tally, faults = parser.parse_args(), Counter(), 0
    for seed in range(arguments.first, arguments.first + arguments.count):
        kind, problem = generate(seed)
        (report, *point), (optimum, accurate) = problem.solve(), problem.clarabel()
        error, fault = problem.judge(report, *point, optimum)
        tally.update(
            [
                (problem.dtype.__name__, kind, report.status),
                ("accurate", accurate),
                ("solved", optimum < np.inf),
            ]
        )
        faults += bool(fault)
        if fault or (arguments.verbose and report.status != "converged"):
            shape = (
                f"{problem.matrix.shape} {problem.loss or 'quadratic'}{' in groups' * bool(problem.group)}"
            )
            print(f"seed {seed}, {kind} {shape}: {fault or 'true'}, relative error {error:.1e}, {report}")
    print(f"{'':28}" + "".join(f"{status:>12}" for status in STATUSES))
    for width in ("float32", "float64"):
        for kind in KINDS:
            print(f"{width} {kind:20}" + "".join(f"{tally[width, kind, status]:12}" for status in STATUSES))
    print(f"Untrue reports: {faults} of {arguments.count}.")
    print(f"Clarabel: no point for {tally['solved', False]}, accurate to 1e-11 on {tally['accurate', True]}.")
    converged = sum(count for key, count in tally.items() if key[-1] == "converged")
    # Nothing has been compared without the other solver's answer, and never converging would be true too.
    return faults > 0 or tally["solved", False] > arguments.count / 20 or converged < 0.9 * arguments.count


if __name__ == "__main__":
    sys.exit(main())
