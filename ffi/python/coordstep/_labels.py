"""Classes of any kind, as the labels of −1 and +1 and the weights that the library takes."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import assert_all_finite, column_or_1d
from sklearn.utils.multiclass import check_classification_targets

from ._inputs import FLOAT64, Array, DType, as_floats, require_samples, require_targets


def as_labels(y: ArrayLike, X: Any) -> tuple[Array, Array]:
    """The labels as a vector, and their sorted classes."""
    require_targets(y)
    labels: Array = y if type(y) is np.ndarray and y.ndim == 1 else column_or_1d(y, warn=True)
    require_samples(labels, X)
    if labels.dtype.kind in "fiub":
        # Two whole numbers, the usual case, need no sort.
        low, high = labels[labels.argmin()], labels[labels.argmax()]
        covered = np.count_nonzero(labels == low) + np.count_nonzero(labels == high)
        if covered == len(labels) and float(low).is_integer() and float(high).is_integer():
            return labels, np.array([low, high])
    assert_all_finite(labels, input_name="y")
    check_classification_targets(labels)
    return labels, np.unique(labels)


def _class_factors(class_weight: Any, classes: list[Any], totals: Array) -> Array:
    if class_weight == "balanced":
        share = totals.sum() / np.count_nonzero(totals)
        return np.asarray(share / np.where(totals > 0, totals, np.inf))
    # A fold may lack a class, so an unknown key is a mistake only if a class is left without one.
    unknown = [key for key in class_weight if key not in classes]
    if unknown and any(label not in class_weight for label in classes):
        raise ValueError(f"class_weight names {unknown}, but the classes are {classes}.")
    factors = as_floats([class_weight.get(label, 1) for label in classes], FLOAT64, "class_weight")
    if not np.all((factors >= 0) & (factors < np.inf)):
        raise ValueError("class_weight must not hold negative values, NaN or infinity.")
    return factors


def weigh(
    labels: Array, classes: Array, weights: Array | None, class_weight: Any
) -> tuple[Array, Array | None]:
    """The classes that have any weight, and each sample's weight times its class's."""
    if class_weight is not None:
        weights = np.ones(len(labels)) if weights is None else weights
        codes = np.searchsorted(classes, labels)
        weights = weights * _class_factors(class_weight, classes.tolist(), np.bincount(codes, weights))[codes]
    if weights is not None and not weights.all():
        classes = np.unique(labels[weights > 0])
    if len(classes) < 2:
        found = f"only one class, {classes.tolist()[0]!r}," if len(classes) else "no class"
        raise ValueError(f"A classifier needs two classes or more, but y has {found} with any weight.")
    return classes, weights


def signs(labels: Array, positive: object, dtype: DType) -> Array:
    """+1 for the class `positive`, and −1 for the rest."""
    result: Array = (labels == positive).astype(dtype)
    result *= 2
    result -= 1
    return result
