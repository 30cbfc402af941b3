"""Regressors against scikit-learn, skglm and answers known in closed form."""

import numpy as np
import pytest
import scipy.sparse as sp
import skglm
from numpy.testing import assert_allclose
from samples import ORTHOGONAL, assert_same_model, regression, weights
from sklearn import linear_model
from sklearn.datasets import load_diabetes

from coordstep import ElasticNet, GroupLasso, Lasso, MCPRegression

EXACT = {"tol": 1e-13, "max_iter": 100_000}


def objective(model, X, y):
    net = model.l1_ratio * np.abs(model.coef_) + (1 - model.l1_ratio) * model.coef_**2 / 2
    return np.mean((y - model.predict(X)) ** 2) / 2 + model.alpha * net.sum()


@pytest.mark.parametrize("layout", [np.array, sp.csc_array])
@pytest.mark.parametrize("sample_weight", [None, weights()])
@pytest.mark.parametrize("fit_intercept", [False, True])
@pytest.mark.parametrize("parameters", [{"l1_ratio": 1.0}, {"l1_ratio": 0.3}, {"positive": True}])
def test_elastic_net_matches_scikit_learn(layout, sample_weight, fit_intercept, parameters):
    X, y = regression()
    parameters = {"alpha": 0.05, "fit_intercept": fit_intercept, **parameters}
    ours = ElasticNet(tol=1e-13, **parameters).fit(layout(X), y, sample_weight)
    assert_same_model(ours, linear_model.ElasticNet(**EXACT, **parameters).fit(X, y, sample_weight))


def test_diabetes_with_defaults():
    X, y = load_diabetes(return_X_y=True)
    model = Lasso(0.1).fit(X, y)
    assert objective(model, X, y) == pytest.approx(1629.05454, abs=1e-4)
    assert model.intercept_ == pytest.approx(152.133, abs=1e-3)
    assert list(np.flatnonzero(model.coef_ == 0)) == [0, 5, 7]
    assert model.sparse_coef_.nnz == 7


@pytest.mark.parametrize("method", ["auto", "rcd"])
@pytest.mark.parametrize("tol", [1e-1, 1e-3, 1e-6])
def test_the_gap_bounds_the_error_and_meets_the_tolerance(method, tol):
    X, y = regression(columns=100)
    optimum = objective(linear_model.Lasso(0.03, **EXACT).fit(X, y), X, y)
    model = Lasso(0.03, tol=tol, method=method).fit(X, y)
    assert objective(model, X, y) - optimum - 1e-13 <= model.dual_gap_ <= 1.001 * tol * objective(model, X, y)


@pytest.mark.parametrize("targets", [1, 3])
def test_several_targets_match_scikit_learn(targets):
    X, y = regression()
    Y = np.column_stack([y, -2 * y, X[:, 5]])[:, :targets]
    ours, theirs = Lasso(0.05, tol=1e-13).fit(X, Y), linear_model.Lasso(0.05, **EXACT).fit(X, Y)
    assert_same_model(ours, theirs)
    assert ours.predict(X).shape == theirs.predict(X).shape
    for attribute in ("intercept_", "dual_gap_", "n_iter_"):
        assert np.shape(getattr(ours, attribute)) == np.shape(getattr(theirs, attribute))


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (Lasso(0.5), [2.5, 0.5]),
        (Lasso(0), [3, 1]),
        (Lasso(3), [0, 0]),
        (ElasticNet(1, l1_ratio=0), [1.5, 0.5]),
        (Lasso(2, penalty_factor=[0, 1]), [3, 0]),
        (Lasso(0.5, penalty_factor=[np.inf, 1]), [0, 0.5]),
        (ElasticNet(1, penalty_factor=[2, np.inf]), [1, 0]),
        (GroupLasso(2, np.sqrt(10) / 2), [1.5, 0.5]),
        (GroupLasso([[1], [0]], 0.5, penalty_factor=[np.inf, 0]), [3, 0]),
        (MCPRegression(0.5, 3), [3, 0.75]),
        (MCPRegression(0.5, 3, penalty_factor=[np.inf, 0]), [0, 1]),
    ],
    ids=repr,
)
def test_known_answers(model, expected, dtype):
    X, y = ORTHOGONAL
    model.fit((X + 1).astype(dtype), y + 10)
    assert_allclose(model.coef_, expected, rtol=1e-3 if dtype is np.float32 else 1e-6)
    assert model.intercept_ == pytest.approx(10 - sum(expected), abs=1e-2)
    assert np.isfinite(model.dual_gap_)


@pytest.mark.parametrize("positive", [False, True])
@pytest.mark.parametrize("groups", [4, [5, 1, 2, 4], [[0, 7, 3], [11, 1], [2, 4, 5, 6, 8, 9, 10]]])
def test_group_lasso_matches_skglm(groups, positive):
    X, y = regression()
    factors = np.array([1.0, 0.5, 4.0, 3.0])[: 3 if groups == 4 else len(groups)]
    parameters = {"groups": groups, "alpha": 0.25, "weights": factors, "positive": positive}
    theirs = skglm.GroupLasso(tol=1e-10, **parameters).fit(X, y)
    assert 0 < np.count_nonzero(theirs.coef_) < 12
    for layout in (np.array, sp.csr_array):
        model = GroupLasso(tol=1e-13, warm_start=True, **parameters)
        assert_same_model(model.fit(layout(X), y), theirs)
        assert model.set_params(tol=1e-9).fit(layout(X), y).n_iter_ == 0


def test_the_last_group_may_be_shorter():
    X, y = regression()
    assert_same_model(GroupLasso(5, 0.1).fit(X, y), GroupLasso([5, 5, 2], 0.1).fit(X, y), atol=0)


@pytest.mark.parametrize("parameters", [{}, {"positive": True}, {"weights": np.linspace(0.5, 1.5, 12)}])
def test_mcp_matches_skglm(parameters, monkeypatch):
    # Uncompiled, skglm would hand NumPy a type of Numba's.
    monkeypatch.setattr(skglm.penalties.separable, "bool_", bool)
    # With this gamma the whole objective is convex, so there is one answer.
    X, y = regression()
    theirs = skglm.MCPRegression(0.1, 12, tol=1e-10, **parameters).fit(X, y)
    assert_same_model(MCPRegression(0.1, 12, **parameters).fit(X, y), theirs)
