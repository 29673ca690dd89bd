"""What the studies share: their options, their figure style and the slope of Cho 2018."""

import argparse
import sys
from pathlib import Path

from matplotlib import pyplot as plt
from matplotlib.figure import Figure

import uqslope as uq

COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999"]


def options(description: str | None) -> tuple[Path, bool]:
    """The folder to write to, and whether to run at a small size."""
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--out", type=Path, default=Path("out") / Path(sys.argv[0]).stem)
    parser.add_argument("--quick", action="store_true", help="few samples, for a first look")
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    plt.rcParams["figure.constrained_layout.use"] = not arguments.quick  # it is slow
    plt.rc("axes", prop_cycle=plt.cycler(color=COLOURS))
    plt.rc("savefig", dpi=50 if arguments.quick else 130)
    return arguments.out, arguments.quick


def save(figure: Figure, path: Path) -> None:
    """Write a figure and close it."""
    figure.savefig(path)
    plt.close(figure)
    print(f"Wrote {path}")


def granite_problem() -> uq.Problem:
    """Rain of a fifth of the mean ks on 2 m of weathered granite soil over bedrock (Cho 2018)."""
    granite = uq.published_soil("cho_granite")
    water = uq.GreenAmpt(rain="20.52 mm/h", initial_suction=20)
    slope = uq.InfiniteSlope(granite.soil, angle=35, depth=2.0, water=water)
    return uq.Problem(slope, granite.correlation)
