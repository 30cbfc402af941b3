"""Writes the examples' constant data as C headers: `make_data.py FOLDER`. All of it is synthetic."""

import math
import random
import sys
from pathlib import Path
from typing import Any

Table = dict[str, Any]

TONES, SAMPLES = 128, 48
# Each frame's tones and their amplitudes in volts.
FRAMES = [
    {9: 1.0, 31: -0.6, 77: 0.4},
    {9: 0.9, 31: -0.7, 77: 0.4, 102: 0.3},
    {9: 0.8, 45: 0.5, 77: -0.3, 102: 0.6, 120: 0.25},
]
HORIZON, PERIOD = 16, 0.1
# The cost of a squared position, velocity and force.
COSTS = (1.0, 0.3, 0.05)


def noise(source: random.Random) -> float:
    """About normal. Of a generator's methods, only `random` is the same in every Python."""
    return sum(source.random() for _ in range(12)) - 6


def recovery() -> Table:
    source = random.Random(1)
    instants = sorted(sorted(range(TONES), key=lambda _: source.random())[:SAMPLES])
    basis = [[math.cos(math.pi * tone * (t + 0.5) / TONES) for t in instants] for tone in range(TONES)]
    volts = [
        [sum(size * basis[k][i] for k, size in frame.items()) for i in range(SAMPLES)] for frame in FRAMES
    ]
    adc = [[round(4096 * (value + 0.01 * noise(source))) for value in frame] for frame in volts]
    return {"TONES": TONES, "SAMPLES": SAMPLES, "FRAMES": len(FRAMES), "basis": basis, "adc": adc}


def classifier() -> Table:
    source = random.Random(2)
    # Wear shifts three of the six features.
    shifts, labels = [0.6, 0.0, -0.4, 0.0, 0.5, 0.0], [1.0 if row % 3 == 0 else -1.0 for row in range(164)]
    features = [[round(8192 * (0.3 + y * shift + 0.5 * noise(source))) for shift in shifts] for y in labels]
    return {"ROWS": len(labels), "FEATURES": len(shifts), "features": features, "labels": labels}


def controller() -> Table:
    """The states' cost under the forces `u` from `s` is `u'·hessian·u/2 + (gain·s)'u`, plus a constant."""

    def effect(k: int, step: int) -> tuple[float, float]:
        return (PERIOD**2 * (step - k + 0.5), PERIOD) if k <= step else (0.0, 0.0)

    def cost(k: int, states: list[tuple[float, float]]) -> float:
        return sum(
            COSTS[i] * effect(k, step)[i] * state[i] for step, state in enumerate(states) for i in (0, 1)
        )

    steps = range(HORIZON)
    hessian = [[cost(k, [effect(j, t) for t in steps]) for j in steps] for k in steps]
    coasting = [[(1.0, 0.0)] * HORIZON, [(PERIOD * (t + 1), 1.0) for t in steps]]
    gain = [[cost(k, states) for states in coasting] for k in steps]
    return {"HORIZON": HORIZON, "PERIOD": PERIOD, "FORCE_COST": COSTS[2], "hessian": hessian, "gain": gain}


def dispatch() -> Table:
    """Solar power, a battery, four engines, and the grid at a fixed price. The peak exceeds them all."""
    demand = [round(430 - 300 * math.cos(2 * math.pi * (hour - 3) / 24), 1) for hour in range(24)]
    return {
        "UNITS": 7,
        "HOURS": len(demand),
        "curvature": [0.0, 0.004, 0.0012, 0.0016, 0.002, 0.003, 0.0],
        "linear": [0.01, 0.2, 0.12, 0.14, 0.11, 0.18, 0.27],
        "least": [0.0, -60.0, 20.0, 15.0, 10.0, 0.0, 0.0],
        "most": [90.0, 60.0, 160.0, 120.0, 100.0, 70.0, 125.0],
        "demand": demand,
    }


def initialiser(value: Any) -> str:
    if isinstance(value, list):
        return "{" + (",\n" if isinstance(value[0], list) else ", ").join(map(initialiser, value)) + "}"
    return f"{value!r}f" if isinstance(value, float) else str(value)


def header(table: Table) -> str:
    """An integer becomes an enumerator. Other values become constants: float, or int16_t in an array."""
    lines = ["#include <stdint.h>"]
    for name, value in table.items():
        shape, element = "", value
        while isinstance(element, list):
            shape, element = f"{shape}[{len(element)}]", element[0]
        if isinstance(value, int):
            lines.append(f"enum {{ {name} = {value} }};")
        else:
            kind = "float" if isinstance(element, float) else "int16_t"
            lines.append(f"static const {kind} {name}{shape} = {initialiser(value)};")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    for example in (recovery, classifier, controller, dispatch):
        Path(sys.argv[1], f"{example.__name__}_data.h").write_text(header(example()))
