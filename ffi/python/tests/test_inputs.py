"""Every form of input gives the same model, and bad input an error that names the cause."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from numpy.testing import assert_array_equal
from samples import ESTIMATORS, assert_same_model, classification, data_for, regression, weights
from sklearn.base import clone

import coordstep
from coordstep import ElasticNet, GroupLasso, Lasso, LinearSVC, LogisticRegression, MCPRegression
from coordstep._native import Solver


def read_only(X):
    X = X.copy()
    X.flags.writeable = False
    return X


def misaligned(X):
    return np.frombuffer(b"\0" + X.tobytes(), X.dtype, offset=1).reshape(X.shape)


def untidy(X, layout):
    """Each entry as two halves, with the indices in falling order."""
    X = layout(X)
    order = np.concatenate(
        [np.tile(np.arange(a, b)[::-1], 2) for a, b in zip(X.indptr, X.indptr[1:], strict=False)]
    )
    return layout((X.data[order] / 2, X.indices[order], 2 * X.indptr), shape=X.shape)


def altered(X, **changes):
    """Changes a sparse matrix's arrays behind the back of its constructor."""
    for name, change in changes.items():
        setattr(X, name, change(getattr(X, name)))
    return X


FORMS = {
    "list": np.ndarray.tolist,
    "frame": pd.DataFrame,
    "nullable frame": lambda X: pd.DataFrame(X).convert_dtypes(),
    "sparse frame": lambda X: pd.DataFrame(X).astype(pd.SparseDtype(float, 0)),
    "matrix": lambda X: X.view(np.matrix),
    "int8": lambda X: X.astype(np.int8),
    "float16": lambda X: X.astype(np.float16),
    "object": lambda X: X.astype(object),
    "big-endian": lambda X: X.astype(">f8"),
    "column-major": np.asfortranarray,
    "some columns": lambda X: np.hstack([X, X])[:, : X.shape[1]],
    "some rows": lambda X: np.asfortranarray(np.vstack([X, X]))[: len(X)],
    "strided": lambda X: X.repeat(2, 0).repeat(3, 1)[::2, ::3],
    "reversed": lambda X: X[::-1].copy()[::-1],
    "read-only": read_only,
    "misaligned": misaligned,
    "int csr": lambda X: sp.csr_matrix(X.astype(int)),
    "untidy csc": lambda X: untidy(X, sp.csc_array),
    "untidy csr": lambda X: untidy(X, sp.csr_matrix),
    "untidy coo": lambda X: untidy(X, sp.csr_array).tocoo(),
    "64-bit indices": lambda X: altered(sp.csc_array(X), indices=np.int64, indptr=np.int64),
    "mixed indices": lambda X: altered(sp.csc_array(X), indptr=np.int64),
    "strided data": lambda X: altered(sp.csc_array(X), data=lambda data: data.repeat(2)[::2]),
    "spare room": lambda X: altered(
        sp.csc_array(X), data=lambda a: np.tile(a, 2), indices=lambda a: np.tile(a, 2)
    ),
    **{kind.__name__: kind for kind in (sp.bsr_array, sp.dia_array, sp.dok_array, sp.lil_matrix)},
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    "model", [Lasso(0.1, tol=1e-13), LinearSVC(loss="hinge", tol=1e-13)], ids=["primal", "dual"]
)
def test_any_form_of_the_matrix(form, model):
    X, y = data_for(model)
    X = np.round(4 * X)
    assert_same_model(clone(model).fit(FORMS[form](X), y), clone(model).fit(X, y), atol=1e-5)


@pytest.mark.parametrize(
    "form", [list, pd.Series, read_only, misaligned, lambda v: v.repeat(2)[::2], np.float32]
)
def test_any_form_of_the_vectors(form):
    X, y = regression()
    y, weight = np.round(y), weights().astype(float)
    assert_same_model(Lasso(0.1).fit(X, form(y), form(weight)), Lasso(0.1).fit(X, y, weight), atol=0)


@pytest.mark.parametrize("layout", [sp.csc_array, sp.csr_array])
@pytest.mark.parametrize("estimator", ESTIMATORS, ids=repr)
def test_the_callers_sparse_matrix_is_not_tidied(estimator, layout):
    X, y = data_for(estimator)
    given, before = untidy(X, layout), untidy(X, layout)
    clone(estimator).fit(given, y)
    for name in ("data", "indices", "indptr"):
        assert_array_equal(getattr(given, name), getattr(before, name))


@pytest.mark.parametrize("layout", [np.array, sp.csr_array, pd.DataFrame])
@pytest.mark.parametrize("estimator", ESTIMATORS, ids=repr)
def test_float32_stays_float32(estimator, layout):
    X, y = data_for(estimator)
    model = clone(estimator).fit(layout(X.astype(np.float32)), y)
    assert model.coef_.dtype == model.intercept_.dtype == np.float32
    assert_same_model(model, clone(estimator).fit(X, y), atol=0.05)


@pytest.mark.parametrize(
    "layout", [np.array, np.asfortranarray, lambda X: X[:, 1:], sp.csc_array, pd.DataFrame]
)
def test_a_suitable_matrix_is_not_copied(layout, monkeypatch):
    workspaces, run = [], Solver.run
    monkeypatch.setattr(Solver, "run", lambda self, n: workspaces.append(self._workspace[1]) or run(self, n))
    random = np.random.default_rng(0)
    X = random.random((20_000, 100), np.float32)
    given = layout(X)
    Lasso().fit(layout(X[:5]), X[:5, 1])  # The first fit imports modules.
    tracemalloc.start()
    Lasso(0.01).fit(given, X[:, 1])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak - workspaces[-1] < X.nbytes / 10


@pytest.mark.parametrize("given", [sp.csc_array, sp.csr_array])
@pytest.mark.parametrize(
    ("model", "samples", "wanted"),
    [
        (LinearSVC(), 40, "csc"),
        (LinearSVC(), 8, "csr"),
        (LinearSVC(loss="hinge"), 40, "csr"),
        (Lasso(), 8, "csc"),
    ],
)
def test_a_sparse_matrix_is_stored_as_the_library_prefers(model, samples, wanted, given, monkeypatch):
    borrowed, run = [], Solver.run
    monkeypatch.setattr(
        Solver, "run", lambda self, n: borrowed.append(self._parts.smooth.matrix.array) or run(self, n)
    )
    X = given(np.random.default_rng(0).random((samples, 10)))
    clone(model).fit(X, np.arange(samples) % 2)
    assert borrowed[-1].format == wanted
    assert (borrowed[-1] is X) == (X.format == wanted)


@pytest.mark.parametrize("fit", [coordstep.lasso_path, coordstep.LassoCV(cv=2).fit])
def test_a_path_converts_the_whole_matrix_once(fit, monkeypatch):
    shapes, tocsc = [], sp.csr_array.tocsc
    monkeypatch.setattr(sp.csr_array, "tocsc", lambda X, **kw: shapes.append(X.shape) or tocsc(X, **kw))
    random = np.random.default_rng(0)
    fit(sp.csr_array(random.normal(size=(40, 5))), random.normal(size=40))
    assert shapes.count((40, 5)) == 1


@pytest.mark.parametrize("estimator", [e for e in ESTIMATORS if "cv" not in e.get_params()], ids=repr)
def test_weights_repeat_and_delete_samples(estimator):
    (X, y), model = data_for(estimator), clone(estimator).set_params(tol=1e-12)
    repeated = clone(model).fit(X.repeat(weights(), axis=0), y.repeat(weights()))
    assert_same_model(model.fit(X, y, weights()), repeated, atol=1e-4)


def spoiled(values, value):
    values = np.array(values, float)
    values.flat[7] = value
    return values


X, y = classification()


@pytest.mark.parametrize("estimator", ESTIMATORS, ids=repr)
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((spoiled(X, np.nan), y), "X holds NaN or infinity"),
        ((sp.csr_array(spoiled(X, np.inf)), y), "X holds NaN or infinity"),
        ((spoiled(X, np.nan), y, np.arange(60) > 0), "X holds NaN or infinity"),
        ((1e200 * X, y), "X is too large or too small"),
        ((X, spoiled(y, np.nan)), "y .* NaN"),
        ((X, spoiled(y, np.inf)), "y .* infinity"),
        ((X, y, spoiled(y, np.nan)), "sample_weight must not hold"),
        ((X, y, spoiled(y, -1)), "sample_weight must not hold"),
        ((X, y, [1, 2]), "sample_weight must be a scalar or have shape"),
        ((X[:, 0], y), "2D array"),
        ((X[:0], y[:0]), "0 sample"),
        ((sp.csc_array((60, 0)), y), "neither empty"),
        ((sp.csc_array(1j * X), y), "Complex"),
        ((np.full(X.shape, "text"), y), "could not convert string"),
        ((np.ma.masked_less(X, 0), y), "masked"),
        ((altered(sp.csc_array(X), indices=lambda indices: indices + 1), y), "out of range|must be <"),
        ((altered(sp.csr_array(X), indices=lambda indices: indices - 1), y), "out of range|must be >="),
        ((altered(sp.csc_array(X), indptr=lambda offsets: offsets[:-1]), y), "length|size"),
    ],
)
def test_bad_data(estimator, arguments, message):
    with pytest.raises(ValueError, match=message):
        clone(estimator).fit(*arguments)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (Lasso(-1), "'alpha' parameter"),
        (Lasso(np.nan), "'alpha' parameter"),
        (Lasso("1"), "'alpha' parameter"),
        (Lasso(tol=-1), "'tol' parameter"),
        (Lasso(max_iter=0), "'max_iter' parameter"),
        (Lasso(method="newton"), "'method' parameter must be one of 'auto'"),
        (Lasso(method="sdca"), "method needs .* L2"),
        (Lasso(positive="no"), "'positive' parameter"),
        (Lasso(random_state=-1), "'random_state' parameter"),
        (Lasso(penalty_factor=[1]), r"penalty_factor must .* shape \(12,\)"),
        (Lasso(penalty_factor=spoiled(np.ones(12), -1)), "penalty_factor is outside .*index 7"),
        (ElasticNet(l1_ratio=1.1), "'l1_ratio' parameter"),
        (GroupLasso(0), "groups must be"),
        (GroupLasso(None), "groups must be"),
        (GroupLasso([]), "groups must be"),
        (GroupLasso([6, 0, 6]), "groups must be"),
        (GroupLasso([5, 5]), "sum to 10"),
        (GroupLasso([[0, 1], list(range(1, 12))]), "each of the 12 features once"),
        (GroupLasso(6, weights=[1, 1], penalty_factor=[1, 1]), "only one"),
        (MCPRegression(gamma=0), "'gamma' parameter"),
        (MCPRegression(method="apcg"), "needs a convex problem"),
        (LogisticRegression(C=0), "'C' parameter"),
        (LogisticRegression(class_weight="even"), "'class_weight' parameter"),
        (LogisticRegression(class_weight={0: -1}), "class_weight must not hold"),
        (LogisticRegression(class_weight={0: 0}), "only one class"),
        (LogisticRegression(class_weight={7: 2}), r"names \[7\]"),
        (LinearSVC(loss="hinge", penalty_factor=0), "no penalty_factor of 0"),
        (LinearSVC(loss="log"), "'loss' parameter"),
        (LinearSVC("l1", "hinge"), "not supported"),
        (LinearSVC(loss="hinge", method="rcd"), "needs a smooth loss"),
    ],
)
def test_bad_parameters(model, message):
    with pytest.raises(ValueError, match=message):
        model.fit(X, y)
