"""``uqslope demo``: the weathered granite slope of Cho 2018 through a storm."""

from __future__ import annotations

import argparse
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
    soil = uq.Soil(
        hydraulics=uq.VanGenuchten(
            theta_s=uq.Normal(0.355, cov=0.216),
            theta_r=0.0,
            alpha=uq.Lognormal("0.41 1/kPa", cov=0.352),
            n=uq.ShiftedLognormal(1.12, shift=1.0, excess_cov=0.12),
            ks=uq.Lognormal("10.26 cm/h", cov=0.779),
        ),
        cohesion=uq.Lognormal(12.1, cov=0.2),
        friction_angle=uq.Lognormal(28.0, cov=0.1),
        dry_unit_weight=17.01,
    )
    water = uq.GreenAmpt(rain="20.52 mm/h", initial_suction=20)
    correlation = {
        ("ks", "theta_s"): 0.12,
        ("ks", "alpha"): -0.1,
        ("ks", "n"): 0.2,
        ("theta_s", "alpha"): 0.235,
        ("theta_s", "n"): 0.001,
        ("alpha", "n"): -0.409,
    }
    problem = uq.Problem(uq.InfiniteSlope(soil, angle=35, depth=2.0, water=water), correlation)
    study = uq.FailureOverTime(problem, range(21), samples=50_000, seed=1, snapshots=[5, 7, 10, 15])
    result = study.run()
    print("Rain of 20.52 mm/h on 2 m of weathered granite soil over bedrock, at 35° (Cho 2018).\n")
    print(result)
    path = arguments.out / "report.html"
    result.report(path)
    print(f"\nReport: {path}")
