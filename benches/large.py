"""Times scikit-learn's random coordinate steps on the lasso that `make bench-large` pipes in.

Prints the seconds of one epoch: the difference between a long fit and a fit of one epoch, so that
input checks, set-up and the duality gap do not count.
"""

import io
import sys
import time
import warnings

import numpy as np
import numpy.typing as npt
import scipy.sparse as sp
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import Lasso


def read(pipe: io.BufferedIOBase, count: int, dtype: npt.DTypeLike) -> npt.NDArray[np.generic]:
    array = np.empty(count, dtype)
    if pipe.readinto(array.data) != array.nbytes:
        sys.exit("the instance ends early")
    return array


def main() -> None:
    pipe = io.BufferedReader(io.FileIO(sys.stdin.fileno()))
    rows, columns, entries, epochs = map(int, pipe.readline().split())
    offsets, indices = read(pipe, columns + 1, np.int32), read(pipe, entries, np.int32)
    matrix = sp.csc_matrix((read(pipe, entries, np.float64), indices, offsets), shape=(rows, columns))
    targets = read(pipe, rows, np.float64)

    def fit(max_iter: int) -> float:
        model = Lasso(
            1 / rows,
            fit_intercept=False,
            copy_X=False,
            max_iter=max_iter,
            tol=0,
            selection="random",
            random_state=0,
        )
        start = time.perf_counter()
        model.fit(matrix, targets)
        seconds = time.perf_counter() - start
        if model.n_iter_ != max_iter:
            sys.exit(f"scikit-learn stopped after {model.n_iter_} of {max_iter} epochs")
        return seconds

    warnings.simplefilter("ignore", ConvergenceWarning)
    fit(1)
    print((fit(1 + epochs) - fit(1)) / epochs)


if __name__ == "__main__":
    main()
