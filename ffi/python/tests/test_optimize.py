"""`solve_qp` and `minimize`, against SciPy and known optima."""

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose
from samples import regression
from scipy import optimize
from sklearn import linear_model

from coordstep import minimize, solve_qp

INF = np.inf


@pytest.mark.parametrize(
    "layout", [np.array, np.asfortranarray, np.ndarray.tolist, sp.csr_array, sp.coo_matrix]
)
@pytest.mark.parametrize("method", ["auto", "rcd", "apcg", "nonmonotone", "line_search"])
def test_a_box_qp_matches_bounded_least_squares(layout, method):
    A, y = regression()
    expected = optimize.lsq_linear(A, y, (-0.5, 1), method="bvls")
    result = solve_qp(layout(A.T @ A), -A.T @ y, -0.5, 1, tol=1e-13, method=method)
    assert (result.status, result.certificate, result.multiplier) == ("converged", "duality_gap", 0)
    assert_allclose(result.x, expected.x, atol=1e-5)
    assert result.objective == pytest.approx(expected.cost - y @ y / 2)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize(
    ("layout", "method"),
    [
        (np.array, "auto"),
        (np.diag, "auto"),
        (sp.diags, "auto"),
        (np.array, "price_search"),
        (np.diag, "greedy_pairs"),
        (np.diag, "random_pairs"),
    ],
)
def test_an_allocation_and_its_price(layout, method, dtype):
    # The third share is capped at 1, and the others split 6 at equal marginal costs of 4.
    result = solve_qp(
        layout(np.array([1, 2, 1], dtype)), [0, 0, 0], 0, [INF, INF, 1], a=[1, 1, 1], b=7, method=method
    )
    assert (result.status, result.x.dtype) == ("converged", dtype)
    assert_allclose([*result.x, result.multiplier, result.objective], [4, 2, 1, 4, 12.5], rtol=1e-3)


def test_outcomes_are_statuses():
    assert solve_qp(np.eye(2), [-2, 3], 0, 1, [1, 1], 3).status == "infeasible"
    assert solve_qp(np.zeros((2, 2)), [-1, 0]).status == "unbounded"
    A, y = regression()
    assert solve_qp(A.T @ A, -A.T @ y, tol=1e-30).status == "stalled"
    assert solve_qp(A.T @ A, -A.T @ y, method="rcd", max_iter=1).status == "epoch_limit"


def test_a_start_at_the_optimum_takes_no_epochs():
    result = solve_qp([[2, 1], [1, 2]], [-3, -3], x0=[1, 1], method="rcd")
    assert (list(result.x), result.epochs) == ([1, 1], 0)


@pytest.mark.parametrize("layout", [np.array, sp.csc_array])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_semidefiniteness_is_checked_beyond_minors_and_up_to_rounding(layout, dtype):
    scales = np.outer([1e-3, 1, 1e3], [1e-3, 1, 1e3])
    saddle = layout((scales * (1.6 * np.eye(3) - 0.6)).astype(dtype))
    with pytest.raises(ValueError, match="P is not positive semidefinite"):
        solve_qp(saddle, np.zeros(3), -1, 1)
    A = regression(rows=10, columns=80)[0].astype(dtype)
    assert solve_qp(layout(A.T @ A), np.ones(80), -1, 1).status == "converged"


@pytest.mark.parametrize("layout", [np.array, sp.csc_array])
def test_one_slightly_negative_eigenvalue_among_many_small_ones_is_found(layout):
    basis = np.linalg.qr(np.random.default_rng(0).normal(size=(200, 200)))[0]
    P = (basis * np.append(np.geomspace(1, 1e-9, 199), -1e-10)) @ basis.T
    P = layout((P + P.T) / 2)
    with pytest.raises(ValueError, match="P is not positive semidefinite"):
        solve_qp(P, np.zeros(200), -1, 1)
    assert solve_qp(P, np.zeros(200), -1, 1, check_psd=False).objective == 0


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"P": [[2, 1], [0, 2]]}, "P is not symmetric"),
        ({"P": [[1, 2], [2, 1]]}, "P is not positive semidefinite"),
        ({"P": [1, -1]}, "P is not positive semidefinite"),
        ({"P": [[1, 0], [0, np.nan]]}, "P holds NaN"),
        ({"P": np.ones((2, 3))}, "P must be square"),
        ({"q": [1]}, "q must"),
        ({"q": None}, "q must"),
        ({"q": [1, INF]}, "q holds NaN or infinity"),
        ({"lb": [0, 2], "ub": 1}, r"lb is above its upper bound \(index 1\)"),
        ({"ub": np.nan}, "ub holds NaN"),
        ({"a": [1, 1]}, "both a and b"),
        ({"a": [1, 1], "b": np.nan}, "NaN"),
        ({"a": [1, 1], "b": 1, "method": "rcd"}, "cannot keep a linear constraint"),
        ({"x0": [np.nan, 0]}, "NaN"),
    ],
)
def test_a_bad_qp(changes, message):
    with pytest.raises(ValueError, match=message):
        solve_qp(**{"P": np.eye(2), "q": [1, 1], **changes})


def test_rosenbrock_ends_stationary_at_its_minimum():
    result = minimize(optimize.rosen, [-1.2, 1], optimize.rosen_der)
    assert (result.status, result.certificate) == ("stationary", "kkt_residual")
    assert_allclose(result.x, [1, 1], atol=1e-4)


A, y = regression()
LIPSCHITZ = (A**2).mean(axis=0)


def loss(x):
    return np.mean((A @ x - y) ** 2) / 2


def gradient(x, block=slice(None)):
    return A[:, block].T @ (A @ x - y) / len(y)


def soft_threshold(v, step, _):
    return np.sign(v) * np.maximum(np.abs(v) - 0.1 * step, 0)


@pytest.mark.parametrize(
    "parameters",
    [
        {"jac": gradient, "l1": 0.1},
        {"jac": gradient, "l1": 0.2, "penalty_factor": 0.5, "blocks": [5, 7], "method": "line_search"},
        {"block_jac": gradient, "l1": 0.1, "lipschitz": LIPSCHITZ, "method": "rcd"},
        {"block_jac": gradient, "l1": 0.1, "lipschitz": LIPSCHITZ, "method": "apcg"},
        {
            "block_jac": gradient,
            "blocks": 5,
            "prox": soft_threshold,
            "prox_value": lambda v, _: 0.1 * np.abs(v).sum(),
        },
    ],
)
def test_a_lasso_from_callbacks(parameters):
    result = minimize(loss, np.zeros(12), convex=True, tol=1e-7, **parameters)
    assert result.status == "converged"
    assert_allclose(
        result.x, linear_model.Lasso(0.1, fit_intercept=False, tol=1e-12).fit(A, y).coef_, atol=1e-5
    )


def test_a_function_on_the_simplex_in_float32():
    centre = np.array([0.9, 0.5, -1], np.float32)
    result = minimize(
        lambda x: np.sum((x - centre) ** 2),
        0 * centre,
        lambda x: 2 * (x - centre),
        lipschitz=2,
        lb=0,
        a=1,
        b=1,
    )
    assert result.x.dtype == np.float32
    assert_allclose([*result.x, result.multiplier], [0.7, 0.3, 0, -0.4], atol=1e-3)


@pytest.mark.parametrize("kind", [ZeroDivisionError, KeyboardInterrupt])
@pytest.mark.parametrize("culprit", ["fun", "jac", "prox", "prox_value"])
@pytest.mark.parametrize("good_calls", [0, 3])
def test_an_exception_in_a_callback_reaches_the_caller_at_once(kind, culprit, good_calls):
    callbacks = {
        "fun": loss,
        "jac": gradient,
        "prox": soft_threshold,
        "prox_value": lambda v, _: 0.1 * np.abs(v).sum(),
    }
    calls = []

    def failing(*arguments):
        calls.append(arguments)
        if len(calls) > good_calls:
            raise kind("from the callback")
        return callbacks[culprit](*arguments)

    with pytest.raises(kind, match="from the callback"):
        minimize(x0=np.zeros(12), **{**callbacks, culprit: failing})
    assert len(calls) == good_calls + 1


def test_a_callback_may_keep_and_change_its_argument():
    seen = []

    def spoiling(x):
        value = loss(x)
        seen.append(x)
        x[:] = np.nan
        return value

    assert_allclose(
        minimize(spoiling, np.zeros(12), gradient).x, np.linalg.lstsq(A, y, rcond=None)[0], atol=1e-5
    )
    assert np.isnan(seen).all()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"fun": lambda x: np.nan}, "NaN"),
        ({"jac": lambda x: x + np.nan}, "NaN"),
        ({"jac": lambda x: x[1:]}, "jac must return 12 number"),
        ({"fun": lambda x: None}, "fun must return 1 number"),
        ({"fun": lambda x: x}, "fun must return 1 number"),
        ({"jac": None}, "either jac or block_jac"),
        ({"prox": soft_threshold}, "together"),
        ({"method": "rcd"}, "needs Lipschitz constants"),
        ({"x0": []}, "x0 must be a vector"),
        ({"blocks": [3, 3]}, "sum to 6"),
    ],
)
def test_a_bad_function(changes, message):
    with pytest.raises(ValueError, match=message):
        minimize(**{"fun": loss, "x0": np.zeros(12), "jac": gradient, **changes})
