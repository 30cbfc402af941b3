"""float32 on raw sensor data and on a badly conditioned matrix: a right answer, or a prompt stall."""

import sys
from pathlib import Path

import numpy as np
from instance import Instance
from scipy.io import mmread

#: A solve that needs more epochs has not ended soon.
MAX_EPOCHS = 50_000


def problems(data):
    table = np.loadtxt(data / "tables/gas_sensor.csv.gz", delimiter=",", usecols=range(1, 130))
    sensors = table[:, 1:], np.log(table[:, 0])
    survey = mmread(data / "lsq/illc1033.mtx.gz").toarray(), mmread(data / "lsq/illc1033_rhs1.mtx.gz").ravel()
    for name, arrays, dense in (("gas_sensor", sensors, True), ("illc1033", survey, False)):
        X, y = (array.astype(np.float32).astype(float) for array in arrays)
        largest = abs(X.T @ (y - dense * y.mean())).max() / len(y)
        for share in (1e-2, 1e-4, 1e-6, 0):
            l1 = float(np.float32(share * largest))
            yield (
                f"{name}, alpha = {share:g} alpha_max",
                Instance(np.float32, X, y, "squared", dense, l1, sparse=not dense),
            )


def main(data):
    failed = False
    for name, problem in problems(Path(data)):
        (report, *point), (optimum, _) = problem.solve(max_epochs=MAX_EPOCHS), problem.clarabel()
        error, fault = problem.judge(report, *point, optimum)
        print(
            f"{name:38}{report.status:12}{report.epochs:6} epochs, relative error {error:8.1e} {fault or ''}"
        )
        failed |= bool(fault) or report.status == "epoch_limit" or optimum == np.inf
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
