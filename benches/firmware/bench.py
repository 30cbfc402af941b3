"""Prints the workloads' costs on a Cortex-M4F beside the peers' and the targets: `bench.py [DATA]`."""

import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from device import code_bytes, run
from workloads import WORKLOADS, data_folder

# Each program and the workload whose data it solves.
PROGRAMS = {name: name for name in WORKLOADS} | {"plain": "calibration"}
KIB = 1024


@dataclass
class Costs:
    set_up: int
    solves: int
    workspace: int
    stack: int
    code: int
    error: float

    @property
    def ram(self) -> int:
        return self.workspace + self.stack

    @property
    def everything(self) -> int:
        return self.set_up + self.solves


def measure(program: str, data: Path | None, core: str = "m4f") -> Costs:
    image = f"{'real' if data else 'generated'}/{program}"
    *solutions, counts = run(core, image)
    workload = WORKLOADS[PROGRAMS[program]](data)
    points = (np.array(line["x"].split(","), np.uint32).view(np.float32) for line in solutions)
    error = max(workload.error(k, x.astype(float)) for k, x in enumerate(points))
    return Costs(
        **{name: int(count) for name, count in counts.items()}, code=code_bytes(core, image), error=error
    )


# The peers' figures were measured once, on the real data: docs/firmware.md has the method.
ROWS = [
    ("control", "instructions, 30 solves", "solves", "649,000", "3,443,000", 600_000),
    ("control", "instructions, factorising", "set_up", "307,000", "on the host", 200_000),
    ("control", "RAM", "ram", "13,548", "5,920 + flash", 10 * KIB),
    ("calibration", "instructions, from raw data", "everything", "236,000", "242,000", 180_000),
    ("calibration", "RAM", "ram", "1,852 + Gram", "4,008 + Gram", 4 * KIB),
    ("recovery", "instructions, one cold solve", "solves", "755,000", "10,547,000", 380_000),
    ("recovery", "RAM", "ram", "15,220", "15,632", 8 * KIB),
    ("dispatch", "instructions, with set-up", "everything", "259,000", "240,000", 80_000),
    ("dispatch", "RAM", "ram", "9,036", "6,708", 3 * KIB),
    *((name, "code", "code", "9.0 to 14.3 KB", "7.2 to 11.8 KB", 14 * KIB) for name in WORKLOADS),
    ("plain", "code", "code", "", "", 6 * KIB),
    *((name, "stack", "stack", "under 400", "under 400", KIB) for name in PROGRAMS),
]


def main(data: Path | None) -> int:
    costs = {program: measure(program, data) for program in PROGRAMS}
    print("Cortex-M4F under QEMU, f32. Instructions are emulated counts, not cycles. Sizes are bytes.")
    if not data:
        print("Left out, for want of DATA: the real control, recovery and dispatch problems. Generated ones")
        print("stand in, to which the peers' figures and the targets do not apply.")
    line = "{:<12}{:<30}{:>10}{:>16}{:>16}{:>10}  {}".format
    print(line("workload", "what is counted", "coordstep", "DAQP", "OSQP", "target", ""))
    missed = 0
    for program, label, field, daqp, osqp, target in ROWS:
        value = getattr(costs[program], field)
        missed += value > target
        verdict = "MISSED" if value > target else "met"
        print(line(program, label, f"{value:,}", daqp, osqp, f"{target:,}", verdict if data else ""))
    print(
        "Largest relative error in f64:",
        ", ".join(f"{name} {cost.error:.0e}" for name, cost in costs.items()),
    )
    if data:
        print(f"{len(ROWS) - missed} of {len(ROWS)} targets met.")
    return int(not all(cost.error <= 1e-4 for cost in costs.values()))


if __name__ == "__main__":
    sys.exit(main(data_folder(sys.argv[1:])))
