"""Generated problems, for a race without the folder of real data."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp

from entrants import Array, Problem, alpha_max, by_rows


@dataclass
class Generated:
    """A mean loss plus `alpha` times a penalty."""

    kind: str
    X: Any
    y: Array
    alpha: float = 0.0
    group_size: int = 1

    def objective(self, w: Array, b: float = 0.0) -> float:
        predictions = self.X @ w + b
        if self.kind in ("hinge", "svm"):
            return float((1 - self.y * predictions).clip(min=0).mean() + self.alpha * (w @ w) / 2)
        penalty = self.alpha * np.sqrt(np.square(w).reshape(-1, self.group_size).sum(axis=1)).sum()
        if self.kind == "logistic":
            return float(np.logaddexp(0, -self.y * predictions).mean() + penalty)
        return float(np.square(predictions - self.y).mean() / 2 + penalty)


def factors(rows: int, columns: int) -> Array:
    """Dense columns that share ten hidden factors, as measurements of one system do."""
    random = np.random.default_rng(1)
    shared = random.standard_normal((rows, 10)) @ random.standard_normal((10, columns))
    X = shared / 3 + random.standard_normal((rows, columns))
    return np.asfortranarray(X / X.std(axis=0))


def documents(rows: int, words: int, length: int) -> Any:
    """Sparse rows of unit norm, whose words follow Zipf's law."""
    random = np.random.default_rng(2)
    frequency = 1 / np.arange(10, words + 10)
    chosen = random.choice(words, rows * length, p=frequency / frequency.sum())
    X = sp.csr_matrix((np.ones(chosen.size), (np.arange(chosen.size) // length, chosen)), shape=(rows, words))
    return (sp.diags(1 / sp.linalg.norm(X, axis=1)) @ X).tocsc()


def pose(kind: str, X: Any, strength: float, group_size: int = 1) -> Problem:
    """`strength` is `C` for a support vector machine, and else a fraction of the largest useful alpha."""
    random = np.random.default_rng(3)
    truth = random.standard_normal(X.shape[1]) * (random.random(X.shape[1]) < 40 / min(X.shape[1], 1000))
    signal = X @ truth
    y = signal + 0.3 * signal.std() * random.standard_normal(X.shape[0])
    if kind not in ("lasso", "group"):
        y = np.where(y > np.median(y), 1.0, -1.0)
    if kind in ("hinge", "svm"):
        return Generated(kind, by_rows(X), y, 1 / (strength * len(y)))
    problem = Generated(kind, X, y, group_size=group_size)
    problem.alpha = strength * alpha_max(problem)
    return problem


PROBLEMS: dict[str, Callable[[], Problem]] = {
    "lasso/wide": lambda: pose("lasso", factors(100, 5000), 1e-2),
    "lasso/tall": lambda: pose("lasso", factors(5000, 200), 1e-3),
    "lasso/documents": lambda: pose("lasso", documents(3000, 20_000, 60), 1e-2),
    "group/wide": lambda: pose("group", factors(100, 5000), 5e-2, group_size=5),
    "logistic/wide": lambda: pose("logistic", factors(100, 5000), 2e-2),
    "logistic/documents": lambda: pose("logistic", documents(3000, 20_000, 60), 2e-2),
    "hinge/documents": lambda: pose("hinge", documents(3000, 20_000, 60), 1.0),
    "svm/documents": lambda: pose("svm", documents(2000, 10_000, 60), 1.0),
}
