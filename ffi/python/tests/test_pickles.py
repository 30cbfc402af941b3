"""Pickles are a stored format. Each format has a file in pickles/, which is never rewritten.

It holds `(model, X, y, model.predict(X))` for a fitted model of every class, in a list.
"""

import io
import pickle
from pathlib import Path

import pytest
from numpy.testing import assert_allclose, assert_array_equal
from samples import ESTIMATORS, assert_same_model, data_for
from sklearn.base import clone

import coordstep
from coordstep._estimator import PICKLE_FORMAT

FOLDER = Path(__file__).parent / "pickles"


class PlainUnpickler(pickle.Unpickler):
    """Opens nothing but NumPy's arrays and the package's public names."""

    def find_class(self, module, name):
        assert module.partition(".")[0] == "numpy" or (module == "coordstep" and name in coordstep.__all__)
        return super().find_class(module, name)


@pytest.mark.parametrize("estimator", ESTIMATORS, ids=repr)
def test_a_pickle_holds_plain_values(estimator):
    X, y = data_for(estimator)
    model = clone(estimator).fit(X, y)
    restored = PlainUnpickler(io.BytesIO(pickle.dumps(model))).load()
    assert vars(restored).keys() == vars(model).keys()
    assert_array_equal(restored.predict(X), model.predict(X))


@pytest.mark.parametrize("version", range(1, PICKLE_FORMAT + 1))
def test_stored_models_predict_as_they_did_and_fit_again(version):
    stored = pickle.loads((FOLDER / f"format-{version}.pickle").read_bytes())
    assert len({type(model) for model, *_ in stored}) >= 7
    for model, X, y, predictions in stored:
        assert_allclose(model.predict(X), predictions)
        assert_same_model(clone(model).fit(X, y), model, atol=1e-3)


def test_a_parameter_newer_than_the_pickle_takes_its_default():
    state = coordstep.Lasso(0.5, positive=True).__getstate__()
    del state["method"]
    model = coordstep.Lasso.__new__(coordstep.Lasso)
    model.__setstate__(state)
    assert model.get_params() == coordstep.Lasso(0.5, positive=True).get_params()


def test_a_newer_format_is_refused():
    model = coordstep.Lasso()
    with pytest.raises(ValueError, match="upgrade"):
        model.__setstate__({**model.__getstate__(), "_coordstep_format": PICKLE_FORMAT + 1})
