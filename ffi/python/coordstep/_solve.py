"""Runs a solver to its end, in slices between which Python handles Ctrl-C and prints progress."""

from __future__ import annotations

import sys
import time
import warnings
from collections.abc import Mapping
from typing import Any

from sklearn.exceptions import ConvergenceWarning

from ._native import Report, Settings, Solver
from ._parameters import seed_of

#: The multiply-adds in a slice: some tens of milliseconds.
SLICE = 1 << 24
#: The seconds between lines of progress.
PROGRESS_INTERVAL = 1.0
SOLVED = ("converged", "stationary")
ADVICE = {
    "epoch_limit": "Increase max_iter or tol, or scale the data.",
    "stalled": "Rounding allows no further progress: increase tol, scale the data, or use float64.",
}


def settings_of(parameters: Mapping[str, Any]) -> Settings:
    """The library's options from checked parameters."""
    seed = seed_of(parameters["random_state"])
    return Settings(parameters["method"], parameters["tol"], parameters["max_iter"], seed)


def solve(solver: Solver, verbose: int, label: str, units: float = 1.0) -> Report:
    """`units` takes the library's objective to the caller's."""
    last_line = time.monotonic()
    while True:
        report = solver.run(SLICE)
        over = report.status != "running"
        if verbose and (over or verbose > 1 or time.monotonic() - last_line >= PROGRESS_INTERVAL):
            last_line = time.monotonic()
            figures = f"objective {units * report.objective:.9g}, gap {units * report.gap:.2e}"
            print(f"[{label}] epoch {report.epochs}: {figures}, {report.status}", flush=True)
        if over:
            return report


def warn_unless_solved(report: Report, label: str, units: float = 1.0) -> None:
    if report.status in SOLVED:
        return
    # The warning belongs to the caller's line, however deep in the package it arises.
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(
        f"{label} did not converge ({report.status}): after {report.epochs} epochs the gap is "
        f"{units * report.gap:.2e} at an objective of {units * report.objective:.6g}. "
        + ADVICE.get(report.status, ""),
        ConvergenceWarning,
        stacklevel=level,
    )
