"""Small seeded data sets, and estimators to try on them."""

import numpy as np
from sklearn.base import is_classifier

from coordstep import ElasticNet, GroupLasso, Lasso, LassoCV, LinearSVC, LogisticRegression, MCPRegression

ESTIMATORS = [
    Lasso(0.05),
    ElasticNet(0.05),
    GroupLasso(3, 0.05),
    MCPRegression(0.05, gamma=10),
    LassoCV(alphas=8, cv=3),
    LogisticRegression(),
    LogisticRegression(l1_ratio=1.0),
    LinearSVC(),
    LinearSVC(loss="hinge"),
]

# Orthogonal columns, on which answers are known in closed form: y = 3·x1 + x2.
ORTHOGONAL = np.array([[1.0, 1.0], [1.0, -1.0], [-1.0, 1.0], [-1.0, -1.0]]), np.array([4.0, 2.0, -2.0, -4.0])


def regression(rows=60, columns=12, seed=0):
    """Half of the entries are zero, and neither the columns nor the target are centred."""
    random = np.random.default_rng(seed)
    X = (random.normal(size=(rows, columns)) + 0.5) * (random.random((rows, columns)) < 0.5)
    return X, X[:, :4] @ [2.0, -1.5, 1.0, 0.5] + 1 + 0.7 * random.normal(size=rows)


def classification(classes=2, **shape):
    X, y = regression(**shape)
    return X, np.digitize(y, np.quantile(y, np.linspace(0, 0.8, classes + 1)[1:-1]))


def data_for(estimator, **shape):
    return classification(**shape) if is_classifier(estimator) else regression(**shape)


def weights(rows=60):
    return np.random.default_rng(1).integers(0, 4, rows)


def assert_same_model(ours, theirs, atol=1e-6):
    np.testing.assert_allclose(ours.coef_, theirs.coef_, rtol=0, atol=atol)
    np.testing.assert_allclose(ours.intercept_, theirs.intercept_, rtol=0, atol=atol)
    assert ours.coef_.shape == theirs.coef_.shape
