"""``uqslope demo``: the weathered granite slope of Cho 2018 through a storm."""

from __future__ import annotations

import argparse
import dataclasses
from pathlib import Path
from typing import Any

import uqslope as uq


def add_parser(commands: Any) -> None:
    """Add the command."""
    parser = commands.add_parser("demo", help="run a slope through a storm and write a report")
    parser.add_argument(
        "--out",
        type=Path,
        default=Path(),
        metavar="DIR",
        help="folder for report.html (default: .)",
    )
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    """Print the table of Pf against time, and write the report."""
    granite = uq.published_soil("cho_granite")
    assert granite.soil is not None  # only entries without a strength lack one
    water = uq.GreenAmpt(rain="20.52 mm/h", initial_suction=20)
    soil = dataclasses.replace(granite.soil, name="Weathered granite")
    slope = uq.InfiniteSlope(soil, angle=35, depth=2.0, water=water)
    problem = uq.Problem(slope, granite.correlation)
    study = uq.FailureOverTime(problem, range(21), samples=50_000, seed=1, snapshots=[5, 7, 10, 15])
    result = study.run()
    print("Rain of 20.52 mm/h on 2 m of weathered granite soil over bedrock, at 35° (Cho 2018).\n")
    print(result)
    path = arguments.out / "report.html"
    result.report(path, title="A granite slope through a storm", project="Example after Cho (2018)")
    print(f"\nReport: {path}")
