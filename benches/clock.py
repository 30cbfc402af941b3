"""Finds the entrant that first reaches an accuracy, each at its loosest sufficient tolerance."""

from __future__ import annotations

import gc
import heapq
import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from entrants import Entrant, Solution

Value = TypeVar("Value")
Judge = Callable[[Solution], bool]

#: Tolerances mean different things to different solvers, so the range is wide.
TOLERANCES = [10.0**-digits for digits in range(1, 17)]
#: An entrant is dropped once a run takes this many times the best finishing time.
CLEARLY_SLOWER = 1.5
#: A timing is the best of as many runs as fit in this many seconds, within these limits.
PATIENCE, FEWEST_RUNS, MOST_RUNS = 1.0, 5, 300


@dataclass(frozen=True)
class Finish:
    """An entrant's time to the accuracy, and the tolerance at which it took that."""

    name: str
    seconds: float
    tolerance: float


def timed(work: Callable[[], Value]) -> tuple[float, Value]:
    gc.disable()
    try:
        start = time.perf_counter()
        value = work()
        return time.perf_counter() - start, value
    finally:
        gc.enable()


def best_time(work: Callable[[], object]) -> float:
    times: list[float] = []
    while len(times) < FEWEST_RUNS or (sum(times) < PATIENCE and len(times) < MOST_RUNS):
        times.append(timed(work)[0])
    return min(times)


def finish(entrant: Entrant, tolerance: float, accurate: Judge) -> Finish:
    """Times an entrant that is accurate at `tolerance`, or half a decade looser if that will do."""
    if entrant.iterative and accurate(entrant.solve(3 * tolerance)):
        tolerance *= 3
    return Finish(entrant.name, best_time(partial(entrant.solve, tolerance)), tolerance)


def fastest(entrants: Sequence[Entrant], accurate: Judge, log: Callable[[str], None]) -> Finish | None:
    """The winner, or None if no entrant reaches the accuracy.

    The entrant whose last run was shortest tightens its tolerance next. So the winner finishes
    early, and the others are dropped before their long runs.
    """
    arrivals: list[tuple[float, int, float]] = []
    limit = math.inf
    queue = [(0.0, index, 0) for index in range(len(entrants))]
    while queue:
        last, index, rung = heapq.heappop(queue)
        entrant, tolerance = entrants[index], TOLERANCES[rung]
        if last > limit:
            log(f"{entrant.name}: dropped, {last * 1e3:,.1f} ms at tol {TOLERANCES[rung - 1]:.0e} fell short")
            continue
        run = partial(entrant.solve, tolerance)
        seconds, solution = timed(run)
        # A run may have compiled code, or been disturbed: neither should put an entrant out.
        if (rung == 0 and entrant.iterative) or seconds < PATIENCE or limit < seconds < 2 * limit:
            seconds = min(seconds, timed(run)[0])
        if accurate(solution):
            arrivals.append((seconds, index, tolerance))
            limit = min(limit, CLEARLY_SLOWER * seconds)
        elif entrant.iterative and rung + 1 < len(TOLERANCES):
            heapq.heappush(queue, (seconds, index, rung + 1))
        else:
            log(f"{entrant.name}: never reached the accuracy")

    finishes = []
    for seconds, index, tolerance in sorted(arrivals):
        result = Finish(entrants[index].name, seconds, tolerance)
        if seconds <= CLEARLY_SLOWER * limit:
            result = finish(entrants[index], tolerance, accurate)
        log(f"{result.name}: {result.seconds * 1e3:,.3f} ms at tol {result.tolerance:.0e}")
        finishes.append(result)
    return min(finishes, key=lambda result: result.seconds, default=None)
