"""One convex problem, as coordstep solves it and as Clarabel does."""

import warnings
from dataclasses import dataclass

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from coordstep import _native as native

#: Each loss of a residual or margin, in NumPy and in cvxpy.
LOSSES = {
    "squared": (lambda t: t**2 / 2, lambda t: cp.square(t) / 2),
    "logistic": (lambda t: np.logaddexp(0, -t), lambda t: cp.logistic(-t)),
    "hinge": (lambda t: np.maximum(1 - t, 0), lambda t: cp.pos(1 - t)),
    "squared_hinge": (lambda t: np.maximum(1 - t, 0) ** 2, lambda t: cp.square(cp.pos(1 - t))),
}


@dataclass
class Instance:
    """The values are float64, and exactly representable in `dtype`."""

    dtype: type
    #: X, or P.
    matrix: np.ndarray
    #: The targets, or q.
    vector: np.ndarray
    #: None for a quadratic.
    loss: str | None
    intercept: bool = False
    l1: float = 0.0
    l2: float = 0.0
    #: If not zero, `l1` weighs the norms of groups of this size.
    group: int = 0
    bounds: tuple[np.ndarray, np.ndarray] | None = None
    constraint: tuple[np.ndarray, float] | None = None
    sparse: bool = False

    def solve(self, max_epochs=100_000):
        """coordstep's report, point and intercept, at the default tolerance."""
        matrix, vector = self.matrix.astype(self.dtype), self.vector.astype(self.dtype)
        if self.sparse:
            matrix = sp.csr_matrix(matrix) if self.loss == "hinge" else sp.csc_matrix(matrix)
        view = native.Matrix(matrix)
        smooth = native.Quadratic(view, vector)
        if self.loss:
            smooth = native.LinearModel(view, vector, self.loss, self.intercept, None)
        penalty = native.ElasticNetPenalty(
            self.l1, self.l2, None, *(b.astype(self.dtype) for b in self.bounds or ())
        )
        if self.group:
            penalty = native.GroupPenalty(self.l1, None, False)
        constraint = self.constraint and (self.constraint[0].astype(self.dtype), self.constraint[1])
        problem = native.Problem(smooth, penalty, max(self.group, 1), constraint)
        solver = native.Solver(problem, native.Settings("auto", None, max_epochs, 0))
        report = solver.run(2**62)
        x, intercept = solver.solution()
        return report, x.astype(float), intercept

    def _argument(self, predictions, multiply):
        return predictions - self.vector if self.loss == "squared" else multiply(self.vector, predictions)

    def _groups(self, x):
        return [x[start : start + self.group] for start in range(0, self.matrix.shape[1], self.group)]

    def evaluate(self, x, intercept):
        """The objective, and the size to which the tolerance is relative, in extended precision."""
        x = x.astype(np.longdouble)
        lengths = [np.sqrt(part @ part) for part in self._groups(x)] if self.group else abs(x)
        penalty = self.l1 * sum(lengths) + self.l2 * (x @ x) / 2
        if not self.loss:
            curved = x @ (self.matrix @ x) / 2
            return curved + self.vector @ x + penalty, max(abs(curved + self.vector @ x), curved) + penalty
        value = (
            LOSSES[self.loss][0](self._argument(self.matrix @ x + intercept, np.multiply)).mean() + penalty
        )
        return value, value + np.finfo(self.dtype).eps * np.mean(self.vector**2)

    def is_feasible(self, x):
        if self.bounds and np.any(x != np.clip(x, *self.bounds)):
            return False
        a, b = self.constraint or (0 * x, 0)
        return abs(a @ x - b) <= 64 * np.finfo(self.dtype).eps * (abs(a) @ abs(x) + abs(b))

    def clarabel(self):
        """An upper bound on the optimum, and whether Clarabel holds it to be accurate."""
        sizes = np.sqrt(np.mean(self.matrix**2, axis=0) if self.loss else np.diag(self.matrix))
        units = 1 / np.where(sizes > 0, sizes, 1)
        scaled, intercept = cp.Variable(len(units)), cp.Variable()
        x = cp.multiply(units, scaled)
        if self.loss:
            predictions = (self.matrix * units) @ scaled + self.intercept * intercept
            objective = cp.mean(LOSSES[self.loss][1](self._argument(predictions, cp.multiply)))
        else:
            objective = (
                cp.quad_form(scaled, cp.psd_wrap(self.matrix * np.outer(units, units))) / 2 + self.vector @ x
            )
        if self.l1:
            objective += (
                sum(map(cp.norm2, self._groups(self.l1 * x))) if self.group else cp.norm1(self.l1 * x)
            )
        if self.l2:
            objective += cp.sum_squares(np.sqrt(self.l2 / 2) * x)
        rules = [self.constraint[0] @ x == self.constraint[1]] if self.constraint else []
        for sign, bound in zip((1, -1), self.bounds or (), strict=False):
            if (finite := np.isfinite(bound)).any():
                rules.append(sign * scaled[finite] >= sign * (bound / units)[finite])
        problem = cp.Problem(cp.Minimize(objective), rules)
        try:
            with warnings.catch_warnings(action="ignore"):
                problem.solve(cp.CLARABEL, tol_gap_abs=1e-12, tol_gap_rel=1e-11, tol_feas=1e-11)
        except cp.SolverError:
            return np.inf, False
        if x.value is None:
            return np.inf, False
        point = np.clip(x.value, *self.bounds) if self.bounds else x.value
        value = self.evaluate(point, float(intercept.value) if self.intercept else 0)[0]
        if self.constraint:
            # Its point misses the constraint slightly, which is worth the multiplier times the miss.
            value += 2 * abs(rules[0].dual_value * (self.constraint[0] @ point - self.constraint[1]))
        return value, problem.status == cp.OPTIMAL

    def judge(self, report, x, intercept, optimum):
        """The error relative to the objective's size, and what is untrue in the report, if anything."""
        value, size = self.evaluate(x, intercept)
        error, tolerance = value - optimum, 1e-4 if self.dtype == np.float32 else 1e-8
        faults = {
            "false convergence": report.status == "converged" and error > tolerance * size,
            "the gap is no bound": report.certificate == "duality_gap" and error > report.gap,
            "wrong status": report.status in ("infeasible", "unbounded", "stationary"),
            "infeasible point": not self.is_feasible(x),
        }
        return float(error / size) if size else 0.0, next((name for name in faults if faults[name]), None)
