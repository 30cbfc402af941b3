"""The four workloads and their judges. `workloads.py FOLDER [DATA]` writes their C headers.

Without DATA, generated problems of the same shapes stand in for those that it holds.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from make_data import Table, header
from numpy.typing import NDArray
from scipy.optimize import brentq, lsq_linear
from sklearn.datasets import load_diabetes
from sklearn.linear_model import Lasso

Array = NDArray[Any]


@dataclass
class Workload:
    table: Table
    # The relative error, in f64, of the solution of problem `k`. It is infinite outside the bounds.
    error: Callable[[int, Array], float]


def excess(value: float, optimum: float) -> float:
    return abs(value - optimum) / abs(optimum)


def is_within(x: Array, lower: Array, upper: Array) -> bool:
    return bool(np.all((lower.astype(np.float32) <= x) & (x <= upper.astype(np.float32))))


def box_qp(p: Array, q: Array, lower: Array, upper: Array) -> Array:
    root = np.linalg.cholesky(p)
    return np.asarray(lsq_linear(root.T, -np.linalg.solve(root, q), (lower, upper), "bvls", tol=1e-14).x)


def control(data: Path | None) -> Workload:
    if data:
        files = [np.loadtxt(data / f"mpc/WHLIPBAL{k}.csv.gz", delimiter=",", skiprows=1) for k in range(30)]
        p, (q, lower, upper) = files[0][:, 3:], np.array(files)[:, :, :3].transpose(2, 0, 1)
    else:
        # A double integrator that is steered home from ever closer.
        lags = np.subtract.outer(np.arange(50), np.arange(50))
        response = np.maximum(lags + 1, 0) / 100
        p = response.T @ response + 0.01 * np.eye(50)
        q = np.outer(1.5 * 0.95 ** np.arange(30), response.sum(axis=0))
        lower, upper = np.full_like(q, -5), np.full_like(q, 5)

    def error(k: int, x: Array) -> float:
        values = [z @ p @ z / 2 + q[k] @ z for z in (x, box_qp(p, q[k], lower[k], upper[k]))]
        return excess(*values) if is_within(x, lower[k], upper[k]) else np.inf

    arrays = {"hessian": p, "all_q": q, "all_lower": lower, "all_upper": upper}
    return Workload({"N": len(p), "PROBLEMS": len(q), **{k: v.tolist() for k, v in arrays.items()}}, error)


def lasso(matrix: Array, y: Array, share: float) -> Workload:
    rows, columns = matrix.shape
    alpha = share * float(np.abs(matrix.T @ y).max()) / rows

    def error(_: int, x: Array) -> float:
        best = Lasso(alpha, fit_intercept=False, tol=1e-13, max_iter=100_000).fit(matrix, y).coef_
        return excess(*(np.mean((y - matrix @ w) ** 2) / 2 + alpha * np.abs(w).sum() for w in (x, best)))

    arrays = {"columns": matrix.T.tolist(), "targets": y.tolist()}
    return Workload({"ROWS": rows, "COLUMNS": columns, "ALPHA": alpha, **arrays}, error)


def calibration(_: Path | None) -> Workload:
    matrix, y = load_diabetes(return_X_y=True)
    return lasso(matrix, y - y.mean(), 1 / 100)


def recovery(data: Path | None) -> Workload:
    if data:
        table = np.loadtxt(data / "tables/recovery.csv.gz", delimiter=",", skiprows=1)
        return lasso(table[:, 1:], table[:, 0], 1 / 50)
    source = np.random.default_rng(0)
    matrix = source.normal(size=(64, 256)) / 8
    return lasso(matrix, matrix[:, ::32] @ source.normal(size=8) + 0.01 * source.normal(size=64), 1 / 50)


def dispatch(data: Path | None) -> Workload:
    if data:
        units = np.loadtxt(data / "dispatch/case118_gen.csv", delimiter=",", skiprows=1)
        (c2, linear, _, least, most), demand = units[units[:, 6] == 1].T[:5], 4242.0
    else:
        ranges = [(0.01, 0.1), (20, 40), (0, 20), (100, 400)]
        source, demand = np.random.default_rng(0), 6000.0
        c2, linear, least, most = (source.uniform(low, high, 54) for low, high in ranges)

    def bids(price: float) -> Array:
        return np.asarray(np.clip((price - linear) / (2 * c2), least, most))

    def error(_: int, x: Array) -> float:
        best = bids(brentq(lambda price: bids(price).sum() - demand, 0, 1e4))
        errors = excess(*((c2 * p + linear) @ p for p in (x, best))), excess(x.sum(), demand)
        return max(errors) if is_within(x, least, most) else np.inf

    arrays = {"curvature": 2 * c2, "linear": linear, "least": least, "most": most}
    return Workload({"UNITS": len(c2), "DEMAND": demand, **{k: v.tolist() for k, v in arrays.items()}}, error)


WORKLOADS = {"control": control, "calibration": calibration, "recovery": recovery, "dispatch": dispatch}


def data_folder(arguments: list[str]) -> Path | None:
    return Path(arguments[0], "data") if arguments else None


if __name__ == "__main__":
    for name, make in WORKLOADS.items():
        Path(sys.argv[1], f"{name}_data.h").write_text(header(make(data_folder(sys.argv[2:])).table))
