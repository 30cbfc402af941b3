"""The estimators as scikit-learn's tools see them."""

import inspect

import numpy as np
import pandas as pd
import pytest
from samples import ESTIMATORS, data_for
from sklearn import linear_model, svm
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

import coordstep
from coordstep import ElasticNet, GroupLasso, Lasso, LassoCV, LinearSVC, LogisticRegression, MCPRegression

DEFAULTS = [
    Lasso(),
    ElasticNet(),
    GroupLasso(2),
    MCPRegression(),
    LassoCV(),
    LogisticRegression(),
    LinearSVC(),
]
# At alpha=1 the checks' data gives zeros, so these make the checks bite.
OTHERS = [Lasso(0.01), LogisticRegression(l1_ratio=1.0, C=10), LinearSVC(loss="hinge")]


@pytest.mark.filterwarnings("default", "error::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("estimator", DEFAULTS + OTHERS, ids=repr)
def test_every_check_of_scikit_learn_passes(estimator):
    results = check_estimator(estimator, on_fail=None, on_skip=None)
    assert len(results) > 50
    assert {r["check_name"]: r["exception"] for r in results if r["status"] != "passed"} == {}


@pytest.mark.parametrize(
    "theirs",
    [
        linear_model.Lasso,
        linear_model.ElasticNet,
        linear_model.LassoCV,
        linear_model.LogisticRegression,
        svm.LinearSVC,
    ],
)
def test_defaults_are_scikit_learns_but_for_the_limits(theirs):
    ours, theirs = getattr(coordstep, theirs.__name__)().get_params(), theirs().get_params()
    assert {name for name in ours.keys() & theirs.keys() if ours[name] != theirs[name]} == {"tol", "max_iter"}


@pytest.mark.parametrize("estimator", ESTIMATORS, ids=repr)
def test_parallel_grid_search_over_a_pipeline_equals_serial(estimator):
    X, y = data_for(estimator)
    pipeline = make_pipeline(StandardScaler(), estimator)
    grid = {f"{pipeline.steps[-1][0]}__fit_intercept": [False, True]}
    parallel, serial = (
        GridSearchCV(pipeline, grid, cv=3, n_jobs=jobs, error_score="raise").fit(X, y) for jobs in (2, 1)
    )
    np.testing.assert_array_equal(
        parallel.cv_results_["mean_test_score"], serial.cv_results_["mean_test_score"]
    )
    assert parallel.score(X, y) > 0.7


def test_feature_names_are_kept_checked_and_forgotten():
    X, y = data_for(Lasso())
    frame = pd.DataFrame(X).add_prefix("x")
    model = Lasso(0.1).fit(frame, pd.Series(y))
    assert list(model.feature_names_in_) == list(frame)
    with pytest.raises(ValueError, match="same order"):
        model.predict(frame.iloc[:, ::-1])
    assert not hasattr(model.fit(X, y), "feature_names_in_")


@pytest.mark.parametrize("estimator", ESTIMATORS, ids=repr)
def test_a_failed_fit_leaves_no_model(estimator):
    (X, y), model = data_for(estimator), clone(estimator)
    with pytest.raises(ValueError, match="inconsistent numbers of samples"):
        model.fit(X, y[1:])
    with pytest.raises(NotFittedError):
        model.predict(X)


def test_everything_public_is_documented():
    assert all(inspect.getdoc(getattr(coordstep, name)) for name in coordstep.__all__)
