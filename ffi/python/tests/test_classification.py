"""Classifiers against scikit-learn."""

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal
from samples import assert_same_model, classification, weights
from sklearn import linear_model, svm
from sklearn.multiclass import OneVsRestClassifier

from coordstep import LinearSVC, LogisticRegression

LAYOUTS = [np.array, sp.csr_array, sp.csc_array]


def exact_logistic(l1_ratio=0.0, **parameters):
    solver = "saga" if l1_ratio else "newton-cholesky"
    return linear_model.LogisticRegression(
        l1_ratio=l1_ratio, solver=solver, tol=1e-9, max_iter=100_000, random_state=0, **parameters
    )


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("sample_weight", [None, weights()])
@pytest.mark.parametrize(
    "parameters",
    [
        {},
        {"C": 0.3, "l1_ratio": 1.0},
        {"l1_ratio": 0.5, "fit_intercept": False},
        {"class_weight": "balanced"},
        {"class_weight": {0: 3}},
    ],
    ids=repr,
)
def test_logistic_matches_scikit_learn(layout, sample_weight, parameters):
    X, y = classification()
    ours = LogisticRegression(tol=1e-13, **parameters).fit(layout(X), y, sample_weight)
    # SAGA does not converge with weights, so it gets repeated samples.
    repeats = 1 if sample_weight is None else sample_weight
    theirs = exact_logistic(**parameters).fit(X.repeat(repeats, axis=0), y.repeat(repeats))
    assert_same_model(ours, theirs, atol=1e-5)
    assert_allclose(ours.predict_proba(layout(X)), theirs.predict_proba(X), atol=1e-5)


def test_logistic_without_a_penalty():
    X, y = classification(rows=300)
    assert_same_model(LogisticRegression(C=np.inf).fit(X, y), exact_logistic(C=1e15).fit(X, y), atol=1e-5)


def test_several_classes_are_one_against_the_rest():
    X, y = classification(classes=3)
    y = np.array(["c", "a", "b"])[y]
    ours, theirs = LogisticRegression(tol=1e-13).fit(X, y), OneVsRestClassifier(exact_logistic()).fit(X, y)
    assert_allclose(ours.decision_function(X), theirs.decision_function(X), atol=1e-5)
    assert_allclose(ours.predict_proba(X), theirs.predict_proba(X), atol=1e-5)
    assert_array_equal(ours.predict(X), theirs.predict(X))
    assert ours.n_iter_.shape == ours.dual_gap_.shape == (3,)
    assert_allclose(ours.predict_proba(1e6 * X).sum(axis=1), 1)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("classes", [2, 3])
@pytest.mark.parametrize("parameters", [{}, {"loss": "hinge"}, {"penalty": "l1"}], ids=repr)
def test_svc_without_intercept_matches_liblinear(layout, classes, parameters):
    X, y = classification(classes)
    parameters = {"C": 0.5, "fit_intercept": False, "random_state": 0, **parameters}
    theirs = svm.LinearSVC(tol=1e-9, max_iter=10**6, **parameters).fit(X, y)
    assert_same_model(LinearSVC(tol=1e-12, **parameters).fit(layout(X), y), theirs, atol=1e-5)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_svc_with_intercept_matches_libsvm(layout):
    X, y = classification()
    parameters = {"C": 0.5, "class_weight": {0: 2.0, 1: 0.7}}
    theirs = svm.SVC(kernel="linear", tol=1e-9, **parameters).fit(X, y, weights() + 1)
    ours = LinearSVC(loss="hinge", tol=1e-12, **parameters).fit(layout(X), y, weights() + 1)
    assert_same_model(ours, theirs, atol=1e-4)


def logistic_objective(model, X, y):
    margins = (2 * y - 1) * model.decision_function(X)
    return model.C * np.logaddexp(0, -margins).sum() + np.sum(model.coef_**2) / 2


def test_the_gap_is_in_the_units_of_the_summed_loss():
    X, y = classification()
    optimum = logistic_objective(exact_logistic(C=5).fit(X, y), X, y)
    model = LogisticRegression(C=5, tol=1e-2, method="rcd").fit(X, y)
    value = logistic_objective(model, X, y)
    assert 1e-9 < value - optimum <= model.dual_gap_ <= 1e-2 * value


def test_a_default_fit_is_as_accurate_as_scikit_learns():
    X, y = classification(rows=300, columns=40)
    ours, theirs = LogisticRegression().fit(X, y), linear_model.LogisticRegression().fit(X, y)
    assert logistic_objective(ours, X, y) <= logistic_objective(theirs, X, y)


@pytest.mark.parametrize("model", [LogisticRegression(), LinearSVC(), LinearSVC(loss="hinge")], ids=repr)
def test_positive_and_infinite_factors_exclude_features(model):
    # Feature 1 is the only one with a negative coefficient.
    X, y = classification(rows=200, columns=4)
    without = model.set_params(tol=1e-12).fit(X[:, [0, 2, 3]], y).coef_[0]
    for exclusion in ({"positive": True}, {"positive": False, "penalty_factor": [1, np.inf, 1, 1]}):
        assert_allclose(model.set_params(**exclusion).fit(X, y).coef_[0], np.insert(without, 1, 0), rtol=1e-4)


@pytest.mark.parametrize(
    "classes", [[False, True], [-3, 7], [0.0, 1.0], ["no", "yes"], ["0", "1"], np.array([1, 2], np.uint8)]
)
def test_labels_of_any_kind(classes):
    X, y = classification()
    model = LogisticRegression(class_weight={classes[1]: 9}).fit(X, np.array(classes)[y])
    plain = LogisticRegression().fit(X, y, 1 + 8 * y)
    assert_array_equal(model.predict(X), np.array(classes)[plain.predict(X)], strict=True)


@pytest.mark.parametrize("class_weight", [None, "balanced", {0: 1, 1: 2, 2: 3}])
def test_a_class_without_weight_is_as_if_deleted(class_weight):
    X, y = classification(classes=3)
    weighted = LogisticRegression(class_weight=class_weight, tol=1e-13).fit(X, y, y != 1)
    deleted = LogisticRegression(class_weight=class_weight, tol=1e-13).fit(X[y != 1], y[y != 1])
    assert list(weighted.classes_) == [0, 2]
    assert_same_model(weighted, deleted, atol=1e-5)


@pytest.mark.parametrize(
    ("older", "newer"),
    [
        ({"penalty": "l1"}, {"l1_ratio": 1}),
        ({"penalty": "l2", "l1_ratio": 0.5}, {}),
        ({"penalty": "elasticnet", "l1_ratio": 0.5}, {"l1_ratio": 0.5}),
        ({"penalty": None}, {"C": np.inf}),
    ],
)
def test_penalty_says_the_same_as_l1_ratio_and_c(older, newer):
    random = np.random.default_rng(0)
    X, y = random.normal(size=(60, 3)), random.integers(2, size=60)
    assert (
        LogisticRegression(**older).fit(X, y).coef_.tolist()
        == LogisticRegression(**newer).fit(X, y).coef_.tolist()
    )
