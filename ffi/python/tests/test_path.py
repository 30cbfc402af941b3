"""Paths and cross-validation against scikit-learn."""

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose
from samples import ORTHOGONAL, assert_same_model, regression, weights
from sklearn import linear_model
from sklearn.model_selection import GroupKFold

import coordstep
from coordstep import LassoCV, enet_path, lasso_path

EXACT = {"tol": 1e-13, "max_iter": 100_000}


@pytest.mark.parametrize("layout", [np.array, sp.csr_array])
@pytest.mark.parametrize("name", ["lasso_path", "enet_path"])
@pytest.mark.parametrize(
    "parameters", [{"alphas": 12}, {"alphas": [0.01, 1, 0.1]}, {"alphas": 5, "positive": True}]
)
def test_paths_match_scikit_learn(layout, name, parameters):
    X, y = regression()
    alphas, coefs, gaps = getattr(coordstep, name)(layout(X), y, tol=1e-12, **parameters)
    their_alphas, their_coefs, _ = getattr(linear_model, name)(X, y, **EXACT, **parameters)
    assert_allclose(alphas, their_alphas)
    assert_allclose(coefs, their_coefs, atol=1e-5)
    assert np.all((gaps >= 0) & (gaps < 1e-10))


@pytest.mark.parametrize("method", ["rcd", "apcg", "sdca", "spdc"])
def test_a_path_by_another_method(method):
    X, y = regression()
    coefs = enet_path(sp.coo_array(X), y, alphas=4, eps=0.05, method=method, tol=1e-11)[1]
    assert_allclose(coefs, linear_model.enet_path(X, y, alphas=4, eps=0.05, **EXACT)[1], atol=1e-4)


def test_the_grid_starts_where_the_penalised_coefficients_vanish():
    alphas, coefs, _ = lasso_path(*ORTHOGONAL, n_alphas=2, eps=0.5, penalty_factor=[0, 2])
    assert_allclose(alphas, [0.5, 0.25])
    assert_allclose(coefs, [[3, 3], [0, 0.5]], atol=1e-7)


def test_a_start_at_the_optimum_takes_no_epochs():
    assert lasso_path(*ORTHOGONAL, alphas=[0.5], coef_init=[2.5, 0.5], return_n_iter=True)[3] == [0]
    assert lasso_path(*ORTHOGONAL, alphas=[0.5], return_n_iter=True)[3][0] > 0


def test_a_path_in_float32_and_a_path_of_zeros():
    X, y = ORTHOGONAL
    coefs = lasso_path(X.astype(np.float32), 0 * y)[1]
    assert (coefs.dtype, coefs.shape, coefs.any()) == (np.float32, (2, 100), False)


@pytest.mark.parametrize("layout", [np.array, sp.csr_array])
@pytest.mark.parametrize("sample_weight", [None, weights()])
@pytest.mark.parametrize("parameters", [{}, {"fit_intercept": False, "positive": True, "n_jobs": 2}])
def test_cross_validation_matches_scikit_learn(layout, sample_weight, parameters):
    X, y = regression()
    ours = LassoCV(alphas=15, tol=1e-12, **parameters).fit(layout(X), y, sample_weight)
    theirs = linear_model.LassoCV(alphas=15, **EXACT, **parameters).fit(X, y, sample_weight)
    assert_allclose(ours.alphas_, theirs.alphas_)
    assert_allclose(ours.mse_path_, theirs.mse_path_, rtol=1e-5)
    assert ours.alpha_ == pytest.approx(theirs.alpha_)
    assert_same_model(ours, theirs)


def test_groups_reach_the_splitter():
    (X, y), groups = regression(), np.arange(60) % 7
    ours = LassoCV(alphas=5, cv=GroupKFold(3)).fit(X, y, groups=groups)
    theirs = linear_model.LassoCV(alphas=5, cv=list(GroupKFold(3).split(X, y, groups)), **EXACT).fit(X, y)
    assert_allclose(ours.mse_path_, theirs.mse_path_, rtol=1e-4)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"alphas": 0}, "must be positive"),
        ({"alphas": []}, "alphas must be"),
        ({"alphas": [1, -1]}, "alphas must be"),
        ({"alphas": [np.nan]}, "alphas must be"),
        ({"l1_ratio": 0}, "give a list of alphas"),
        ({"eps": 0}, "'eps' parameter"),
        ({"coef_init": [1, 2, 3]}, "coef_init must"),
    ],
)
def test_bad_parameters(parameters, message):
    with pytest.raises(ValueError, match=message):
        enet_path(*ORTHOGONAL, **parameters)
