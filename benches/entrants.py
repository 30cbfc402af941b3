"""The solvers in the race, each with the settings and the data format that suit it best.

A conversion to a solver's own format happens here, off the clock. All that a call of `solve` does
is timed. Peers are imported when first needed, so that coordstep can run without them.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

import coordstep

Array = NDArray[Any]
#: Weights and an intercept; for a path, a column of weights for each alpha.
Solution = tuple[Array, float]
#: High enough that only the tolerance ends a solve of a competitive length.
EPOCHS = 100_000


class Problem(Protocol):
    """A problem of the race. `kind` is lasso, group, logistic, hinge (no bias) or svm (free bias)."""

    kind: str
    X: Any
    y: Array
    alpha: float
    group_size: int

    def objective(self, w: Array, b: float = 0.0) -> float: ...


@dataclass(frozen=True)
class Entrant:
    """One way to solve one problem, as a function of the solver's own tolerance."""

    name: str
    solve: Callable[[float], Solution]
    #: False for a direct method, which has no tolerance to tighten.
    iterative: bool = True

    @property
    def is_plain(self) -> bool:
        """Whether it is the peer's usual estimator. A variant has its name in brackets."""
        return "(" not in self.name


def dense(values: Any) -> Array:
    return np.asarray(values.toarray() if sp.issparse(values) else values)


def by_rows(X: Any) -> Any:
    return X.tocsr() if sp.issparse(X) else np.ascontiguousarray(X)


def estimator(name: str, kind: Callable[..., Any], X: Any, y: Array, **parameters: Any) -> Entrant:
    def solve(tol: float) -> Solution:
        model = kind(tol=tol, **parameters).fit(X, y)
        intercept = getattr(model, "intercept_", 0.0)
        return dense(model.coef_).ravel(), intercept[0] if isinstance(intercept, np.ndarray) else intercept

    return Entrant(name, solve)


def inverse_strength(problem: Problem) -> float:
    """scikit-learn's `C`."""
    return 1 / (len(problem.y) * problem.alpha)


def ours(problem: Problem, X: Any, y: Array) -> Entrant:
    """coordstep's default method, on this copy of the problem's data."""
    C, alpha = inverse_strength(problem), problem.alpha
    choices: dict[str, tuple[Callable[..., Any], dict[str, Any]]] = {
        "lasso": (coordstep.Lasso, {"alpha": alpha}),
        "group": (coordstep.GroupLasso, {"alpha": alpha, "groups": problem.group_size}),
        "logistic": (coordstep.LogisticRegression, {"C": C, "l1_ratio": 1.0}),
        "hinge": (coordstep.LinearSVC, {"C": C, "loss": "hinge"}),
        "svm": (coordstep.LinearSVC, {"C": C, "loss": "hinge"}),
    }
    kind, parameters = choices[problem.kind]
    return estimator("coordstep", kind, X, y, fit_intercept=problem.kind == "svm", **parameters)


def our_path(problem: Problem, alphas: Array) -> Entrant:
    X, y = problem.X, problem.y
    return Entrant("coordstep", lambda tol: (coordstep.lasso_path(X, y, alphas=alphas, tol=tol)[1], 0.0))


def peers(problem: Problem) -> list[Entrant]:
    """Every peer that solves this problem. The first is dependable at a tight tolerance."""
    entrants = {"lasso": lasso, "group": group, "logistic": logistic, "hinge": hinge, "svm": svm}
    return list(entrants[problem.kind](problem))


def lasso(problem: Problem) -> Iterator[Entrant]:
    import celer
    import skglm
    from sklearn.linear_model import Lasso, LassoLars

    X, y = problem.X, problem.y
    common: dict[str, Any] = {"alpha": problem.alpha, "fit_intercept": False}
    yield estimator("celer", celer.Lasso, X, y, max_iter=1000, **common)
    yield estimator("skglm", skglm.Lasso, X, y, max_iter=1000, **common)
    yield estimator("scikit-learn", Lasso, X, y, max_iter=EPOCHS, copy_X=False, **common)
    yield from adelie_variants(problem)
    tall = X.shape[0] > X.shape[1]
    if tall:

        def with_gram(tol: float) -> Solution:
            solver = skglm.solvers.GramCD(EPOCHS, use_acc=True, greedy_cd=False, tol=tol, fit_intercept=False)
            return solver.solve(X, y, None, skglm.penalties.L1(problem.alpha))[0], 0.0

        yield Entrant("skglm (Gram)", with_gram)
    if sp.issparse(X):
        return
    if tall:
        gram = {"max_iter": EPOCHS, "copy_X": False, "precompute": True}
        yield estimator("scikit-learn, precompute", Lasso, X, y, **gram, **common)
    lars = LassoLars(max_iter=EPOCHS, fit_path=False, **common)
    yield Entrant("scikit-learn (LARS)", lambda _: (lars.fit(X, y).coef_.ravel(), 0.0), iterative=False)


def group(problem: Problem) -> Iterator[Entrant]:
    import celer
    import skglm

    common = {"groups": problem.group_size, "alpha": problem.alpha, "fit_intercept": False, "max_iter": 1000}
    yield estimator("celer", celer.GroupLasso, problem.X, problem.y, **common)
    yield estimator("skglm", skglm.GroupLasso, problem.X, problem.y, **common)
    yield from adelie_variants(problem)


def logistic(problem: Problem) -> Iterator[Entrant]:
    import celer
    import skglm
    from sklearn.linear_model import LogisticRegression

    X, y, C = problem.X, problem.y, inverse_strength(problem)
    common: dict[str, Any] = {"fit_intercept": False, "max_iter": 1000}
    liblinear = {"C": C, "l1_ratio": 1.0, "solver": "liblinear", "random_state": 0}
    yield estimator("liblinear", LogisticRegression, by_rows(X), y, **liblinear, **common)
    yield estimator("skglm", skglm.SparseLogisticRegression, X, y, alpha=problem.alpha, **common)
    yield estimator("celer", celer.LogisticRegression, X, y, C=C, **common)
    yield from adelie_variants(problem)


def hinge(problem: Problem) -> Iterator[Entrant]:
    import skglm
    from sklearn.svm import LinearSVC

    X, y = by_rows(problem.X), problem.y
    common: dict[str, Any] = {"C": inverse_strength(problem), "fit_intercept": False}
    yield estimator("liblinear", LinearSVC, X, y, loss="hinge", max_iter=10**6, random_state=0, **common)
    yield estimator("skglm", skglm.LinearSVC, problem.X, y, max_iter=1000, **common)


def svm(problem: Problem) -> Iterator[Entrant]:
    from sklearn.svm import SVC
    from sklearn.utils.extmath import safe_sparse_dot

    X, y, C = by_rows(problem.X), problem.y, inverse_strength(problem)
    if sp.issparse(X) and X.nnz > X.shape[0] * X.shape[1] / 2:
        X = X.toarray()
    yield estimator("libsvm", SVC, X, y, C=C, kernel="linear", cache_size=2000)

    def with_gram(tol: float) -> Solution:
        model = SVC(C=C, kernel="precomputed", tol=tol, cache_size=2000)
        model.fit(safe_sparse_dot(X, X.T, dense_output=True), y)
        return X[model.support_].T @ model.dual_coef_[0], model.intercept_[0]

    yield Entrant("libsvm (Gram)", with_gram)


def alpha_max(problem: Problem) -> float:
    """The least alpha at which zero is optimal."""
    pull = np.linalg.norm((problem.X.T @ problem.y).reshape(-1, problem.group_size), axis=1).max()
    return float(pull) / len(problem.y) / (2 if problem.kind == "logistic" else 1)


def adelie_variants(problem: Problem) -> Iterator[Entrant]:
    """adelie is built for paths, and often reaches one alpha soonest by way of a short one."""

    def through(name: str, alphas: Array) -> Entrant:
        path = adelie_path(problem, alphas)
        return Entrant(name, lambda tol: (dense(path(tol)[-1]).ravel(), 0.0))

    yield through("adelie", np.array([problem.alpha]))
    yield through("adelie (path)", np.geomspace(alpha_max(problem), problem.alpha, 10))


def adelie_path(problem: Problem, alphas: Array) -> Callable[[float], Any]:
    import adelie

    X = problem.X
    starts = np.arange(0, X.shape[1], problem.group_size)
    settings = {"groups": starts, "penalty": np.ones(len(starts)), "lmda_path": alphas, "intercept": False}
    binary = problem.kind == "logistic"
    y = (problem.y > 0).astype(float) if binary else problem.y

    def solve(tol: float) -> Any:
        matrix = adelie.matrix.sparse(X) if sp.issparse(X) else X
        family = adelie.glm.binomial(y) if binary else adelie.glm.gaussian(y)
        limits = {"tol": tol, "irls_tol": tol, "early_exit": False}
        return adelie.grpnet(matrix, family, progress_bar=False, **limits, **settings).betas

    return solve


def path_peers(problem: Problem, alphas: Array) -> list[Entrant]:
    """Every peer's lasso path. The first is dependable at a tight tolerance."""
    import celer
    import skglm
    from sklearn.linear_model import lasso_path

    X, y = problem.X, problem.y
    adelie = adelie_path(problem, alphas)
    paths: dict[str, Callable[[float], Any]] = {
        "celer": lambda tol: celer.celer_path(X, y, "lasso", alphas=alphas, tol=tol, max_iter=1000, prune=1)[
            1
        ],
        "skglm": lambda tol: skglm.Lasso(tol=tol, fit_intercept=False, max_iter=1000).path(X, y, alphas)[1],
        "scikit-learn": lambda tol: lasso_path(X, y, alphas=alphas, tol=tol, max_iter=EPOCHS, copy_X=False)[
            1
        ],
        "adelie": lambda tol: adelie(tol).T,
    }
    return [Entrant(name, without_intercept(path)) for name, path in paths.items()]


def without_intercept(solve: Callable[[float], Any]) -> Callable[[float], Solution]:
    return lambda tol: (solve(tol), 0.0)
