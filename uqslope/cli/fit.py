"""``uqslope fit``: from a laboratory's file to the lines of Python that declare its soil."""

from __future__ import annotations

import argparse
import dataclasses
import re
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import uqslope as uq
from uqslope.errors import InputError, warn

if TYPE_CHECKING:
    import pandas as pd

# The comparison of each specimen, on each branch. None stands for the only one.
Comparisons = dict[str | None, dict[Any, "uq.RetentionComparison"]]

_MODELS = ("VanGenuchten", "BrooksCorey", "FredlundXing", "Gardner")
_MOST_PANELS = 24
_KEYWORD = re.compile(
    r"\b(suction_unit|water_unit|dry_density|suction|water|where|sheet|encoding|decimal|branch"
    r"|specimen|porosity|fixed|free|ks)="
)


def add_parser(commands: Any) -> None:
    """Add the command."""
    parser = commands.add_parser("fit", help="fit retention curves to a file of measurements")
    parser.add_argument("file", type=Path, metavar="FILE", help="CSV, TSV, aligned text or xlsx")
    parser.add_argument(
        "--out", type=Path, default=Path(), metavar="DIR", help="folder for the figure (default: .)"
    )
    add = parser.add_argument_group("reading, where the file is ambiguous").add_argument
    add("--suction", type=_name_or_position, metavar="COLUMN", help="a name, or a position from 0")
    add("--water", type=_name_or_position, action="append", metavar="COLUMN", help="repeatable")
    add("--suction-unit", metavar="UNIT", help="kPa, hPa, bar, cm, m, pF, ...")
    add("--water-unit", metavar="UNIT", help="fraction, %%, saturation, gravimetric, ...")
    add("--dry-density", metavar="VALUE", help="for gravimetric water, such as '1.45 g/cm^3'")
    add("--where", type=_pair, action="append", metavar="COLUMN=VALUE", help="keep these rows")
    add("--sheet", type=_name_or_position, help="a name, or a position from 0")
    add("--encoding", help="such as cp949")
    add("--decimal", choices=(".", ","), metavar="MARK", help="a point or a comma")
    add = parser.add_argument_group("fitting").add_argument
    add("--branch", choices=("drying", "wetting"), help="default: each that the file holds")
    add("--specimen", help="default: each that the file holds")
    add("--porosity", type=_value, help="turns degrees of saturation into water contents")
    add("--fixed", type=_pair, action="append", metavar="NAME=VALUE", help="such as theta_r=0")
    add("--free", action="append", metavar="NAME", help="also fit m, or residual_suction")
    add("--model", choices=_MODELS, help="the one to declare (default: the lowest AIC)")
    add("--ks", type=_value, help="saturated conductivity to declare, such as '1e-5 m/s'")
    parser.set_defaults(run=run, as_flags=_as_flags)


def _name_or_position(text: str) -> str | int:
    return int(text) if text.isdecimal() else text


def _value(text: str) -> str | float:
    try:
        return float(text)
    except ValueError:
        return text


def _pair(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} must have the form NAME=VALUE")
    return name.strip(), value.strip()


def _as_flags(message: str) -> str:
    """A message of the library, with the command's flags in place of keyword arguments."""
    return _KEYWORD.sub(lambda match: f"--{match[1].replace('_', '-')}=", message)


def run(arguments: argparse.Namespace) -> None:
    """Print the comparison of the models and the declaration, and write the figure."""
    data = _read(arguments)
    comparisons = _compare(data, arguments)
    declaration = ["import uqslope as uq"]
    for branch, by_specimen in comparisons.items():
        model = arguments.model or _best_model(list(by_specimen.values()))
        for specimen, comparison in by_specimen.items():
            if model not in comparison.fits:
                raise InputError(f"{model} cannot be fitted. {' '.join(comparison.warnings)}")
            fit, title = comparison.fits[model], _title(specimen, branch)
            shown = [comparison, fit] if len(by_specimen) == 1 else [comparison]
            print(*(dataclasses.replace(x, warnings=()) for x in shown), sep="\n\n", end="\n\n")
            doubts = (*comparison.warnings[len(comparison.best.warnings) :], *fit.warnings)
            new = (x for x in doubts if not any(said in x for said in data.attrs["warnings"]))
            warn(*(f"{title}: {doubt}" if title else doubt for doubt in new))
        fits = {specimen: comparison.fits[model] for specimen, comparison in by_specimen.items()}
        declaration += _declare(fits, branch if len(comparisons) > 1 else None, arguments.ks)
    path = arguments.out / f"{arguments.file.stem}_fit.png"
    _draw(comparisons, path)
    print(f"Figure: {path}\n")
    print("\n".join(declaration))
    print("\n# soil = uq.Soil(hydraulics=..., cohesion=..., friction_angle=..., unit_weight=...)")


def _read(arguments: argparse.Namespace) -> pd.DataFrame:
    names = ("suction", "suction_unit", "water_unit", "dry_density", "sheet", "encoding", "decimal")
    options = {name: getattr(arguments, name) for name in names}
    where = dict(arguments.where or ())
    if arguments.specimen is not None:
        where["specimen"] = arguments.specimen
    return uq.read_retention(arguments.file, water=arguments.water, where=where, **options)


def _compare(data: pd.DataFrame, arguments: argparse.Namespace) -> Comparisons:
    from uqslope.calibration.retention.measurements import as_frame, main_branches

    data = as_frame(data)
    groups = data.groupby("specimen", sort=False) if "specimen" in data else [(None, data)]
    fixed = {name: _value(value) for name, value in arguments.fixed or ()}
    comparisons: Comparisons = {}
    for specimen, rows in groups:
        main = main_branches(rows)
        told_apart = "branch" in rows or not all(on.all() for on in main.values())
        branches = [*main] if main and told_apart and not arguments.branch else [arguments.branch]
        failures = []
        for branch in branches:
            try:
                with warnings.catch_warnings(action="ignore", category=uq.UqslopeWarning):
                    comparisons.setdefault(branch, {})[specimen] = uq.compare_retention(
                        rows,
                        None,
                        branch,
                        fixed=fixed,
                        free=arguments.free,
                        porosity=arguments.porosity,
                    )
            except InputError as error:
                title = _title(specimen, branch)
                failures.append(f"{title}: {error}" if title else str(error))
        if len(failures) == len(branches):
            raise InputError(failures[0])
        warn(*(f"{failure} That branch was left out." for failure in failures))
    return comparisons


def _title(specimen: Any, branch: str | None) -> str:
    parts = (specimen is not None and f"Specimen {specimen}", branch and f"{branch} branch")
    return ", ".join(part for part in parts if part)


def _best_model(comparisons: list[uq.RetentionComparison]) -> str:
    """The model with the lowest AIC over all the specimens together."""
    shared = [name for name in _MODELS if all(name in c.fits for c in comparisons)] or _MODELS
    return min(
        shared, key=lambda name: sum(c.fits[name].aic for c in comparisons if name in c.fits)
    )


def _declare(fits: Mapping[Any, uq.RetentionFit], branch: str | None, ks: Any) -> Iterator[str]:
    """Python for one branch: each specimen's curve, or one random curve for three or more."""
    name, first = branch or "hydraulics", next(iter(fits.values()))
    if first._points.is_saturation:
        yield "\n# theta_s and theta_r are degrees of saturation: a slope needs --porosity."
    if isinstance(first._curve, uq.FredlundXing):
        yield "\n# FredlundXing has no residual water, so it gives more suction stress than others."
    if len(fits) < 3 or first._points.is_saturation:
        for number, (specimen, fit) in enumerate(fits.items(), start=1):
            yield "" if specimen is None else f"\n# Specimen {specimen!r}"
            suffix = f"_{number}" if len(fits) > 1 else ""
            yield f"{name}{suffix} = {_source(fit.curve.replace({'ks': ks}))}"
        return
    found = uq.random_curve(fits, ks=ks)
    yield f"\n# With the scatter of {len(fits)} specimens. Give the correlation to uq.Problem."
    yield f"{name} = {_source(found.curve)}"
    yield f"{branch}_correlation = {{" if branch else "correlation = {"
    for pair, value in found.correlation.stack().items():
        if pair[0] < pair[1]:
            yield f"    {pair!r}: {value:.6f},"
    yield "}"


def _source(curve: Any) -> str:
    """The call that declares a curve."""
    from uqslope.units import split

    lines = [f"uq.{type(curve).__name__}("]
    for field in dataclasses.fields(curve):
        value = getattr(curve, field.name)
        if isinstance(value, float):
            magnitude, unit = split(value, field.name)
            text = f'"{magnitude:.6g} {unit}"' if unit else f"{magnitude:.6g}"
            lines.append(f"    {field.name}={text},")
        elif value is not None:
            lines.append(f"    {field.name}=uq.{value!r},")
        elif field.name == "ks":
            lines.append("    # ks: add the saturated conductivity, with its unit")
    return "\n".join([*lines, ")"])


def _draw(comparisons: Comparisons, path: Path) -> None:
    from matplotlib.figure import Figure

    from uqslope.storage.writing import atomic_write

    panels = [panel for by_specimen in comparisons.values() for panel in by_specimen.values()]
    if len(panels) > _MOST_PANELS:
        warn(f"The figure shows {_MOST_PANELS} of {len(panels)} fits: see others with specimen=.")
        panels = panels[:_MOST_PANELS]
    columns = min(len(panels), 2 if len(panels) < 5 else 3)
    rows = -(-len(panels) // columns)
    figure = Figure(figsize=(6.5 * columns, 4.2 * rows))
    # Fixed margins: working out a layout would take longer than the fits.
    figure.subplots_adjust(0.12 / columns, 0.13 / rows, 0.98, 1 - 0.04 / rows, 0.17, 0.2)
    for number, comparison in enumerate(panels, start=1):
        comparison.plot(figure.add_subplot(rows, columns, number))
    with atomic_write(path) as file:
        figure.savefig(file, format="png", dpi=130 if rows == 1 else 90)
