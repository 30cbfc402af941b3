"""Draws the convergence plots of docs/methods.md from the curves that `papers --curves` writes.

usage: plots.py CURVES FIGURES
"""

import csv
import sys
from pathlib import Path

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

# Each figure's panels: the file of curves, the title, and what the error is.
FIGURES = {
    "lasso": [("lasso", "lasso, 10⁶ by 10⁵", "F - F*")],
    "well1033": [("well1033", "well1033", "(F - F*)/F*")],
    "lu-xiao": [(f"lu-xiao-0-{size}", f"blocks of {size}", "F - F*") for size in (1, 10, 100, 1000)],
    "lecture": [
        ("lecture-generated-1e-2", "generated, λn = 2", "duality gap"),
        ("lecture-generated-1e-5", "generated, λn = 0.002", "duality gap"),
        ("lecture-a8a-1e-4", "a8a, λn = 2.3", "duality gap"),
        ("lecture-reuters-1e-4", "reuters, λn = 0.2", "duality gap"),
    ],
    "google": [
        ("google-30", "n = 30, degree 5", "‖Ax - x‖/‖x‖"),
        ("google-100000", "n = 10⁵, degree 20", "‖Ax - x‖/‖x‖"),
    ],
}


def read_curves(path: Path) -> dict[str, list[tuple[int, float]]]:
    """Points at least 3% apart in epochs, and the last, which keeps the files small."""
    curves: dict[str, list[tuple[int, float]]] = {}
    with path.open(newline="") as file:
        for row in csv.DictReader(file):
            points = curves.setdefault(row["label"], [])
            if len(points) > 1 and points[-1][0] < 1.03 * points[-2][0]:
                points.pop()
            if int(row["epochs"]) > 0:
                points.append((int(row["epochs"]), float(row["error"])))
    return curves


def draw_panel(axes: Axes, curves: dict[str, list[tuple[int, float]]]) -> None:
    for label, points in curves.items():
        axes.semilogy(*zip(*points, strict=True), label=label, linewidth=1.2)
    lengths = [points[-1][0] for points in curves.values()]
    if max(lengths) > 10 * min(lengths):
        axes.set_xscale("log")
    axes.xaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_minor_locator(NullLocator())
    axes.spines[["top", "right"]].set_visible(False)


def main(curves: Path, figures: Path) -> None:
    mpl.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "coordstep", "font.size": 9})
    figures.mkdir(parents=True, exist_ok=True)
    for name, panels in FIGURES.items():
        figure = Figure((max(5, 2.2 * len(panels), 3 * min(len(panels), 2)), 3), layout="constrained")
        row = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
        for axes, (file, title, _) in zip(row, panels, strict=True):
            draw_panel(axes, read_curves(curves / f"{file}.csv"))
            axes.set(title=title, xlabel="epochs")
        row[0].set_ylabel(panels[0][2])
        columns = 2 if len(panels) == 1 else 6
        legend = row[0].get_legend_handles_labels()
        figure.legend(*legend, loc="outside lower center", ncols=columns, frameon=False)
        figure.savefig(figures / f"{name}.svg", metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), Path(sys.argv[2]))
