"""``uqslope rain``: what a gauge's file holds."""

from __future__ import annotations

import argparse
import re
from pathlib import Path
from typing import Any

import uqslope as uq

_DURATIONS = {"10 min": 1 / 6, "30 min": 0.5} | {f"{h} h": h for h in (1, 3, 6, 12, 24, 72)}
_GAPS_SHOWN = 20
_OPTIONS = {
    "rain": "the column of rain: its name, or its position from 0",
    "unit": "mm, in, mm/h, or the depth of one tip, such as '0.2 mm'",
    "step": "the time that each row covers, such as '10 min', or 'irregular'",
    "stamp": "'start' if stamps open their intervals, or 'end' if they close them",
    "date_order": "dmy, mdy or ymd",
    "timezone": "such as Europe/Berlin, for a clock that changes for summer",
    "time_unit": "of elapsed time, such as min",
    "sheet": "the workbook's sheet",
    "encoding": "of a text file, such as cp949",
    "decimal": "the decimal mark, . or ,",
}


def add_parser(commands: Any) -> None:
    """Add the command."""
    parser = commands.add_parser(
        "rain", help="print a rain record's totals, peaks, gaps and storms"
    )
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="CSV, TSV, aligned text or xlsx")
    add("--time", action="append", help="a column of time; repeat it for a date and an hour")
    for name, text in _OPTIONS.items():
        add(f"--{name.replace('_', '-')}", help=text)
    add("--where", action="append", default=[], metavar="COLUMN=VALUE", help="keep these rows")
    add("--cumulative", action=argparse.BooleanOptionalAction, help="values are a running total")
    add("--missing", choices=("zero", "error"), default="zero", help="for gaps (default: zero)")
    add("--dry-spell", default="6 h", metavar="TIME", help="that parts storms (default: 6 h)")
    add("--storms", type=int, default=5, metavar="N", help="how many to list (default: 5)")
    add("--plot", type=Path, metavar="FILE", help="write the figure, as PNG, SVG or PDF")
    parser.set_defaults(run=run, as_flags=_as_flags)


def run(arguments: argparse.Namespace) -> None:
    """Read the record, and print its summary."""
    if not all("=" in pair for pair in arguments.where):
        raise uq.InputError("--where takes COLUMN=VALUE, as in --where station=184.")
    if arguments.storms < 1:
        raise uq.InputError(f"--storms {arguments.storms} must be at least 1.")
    options = {name: getattr(arguments, name) for name in (*_OPTIONS, "cumulative", "missing")}
    options["time"] = arguments.time and [_column(name) for name in arguments.time]
    options["rain"], options["step"] = _column(arguments.rain), _hours(arguments.step)
    options["where"] = dict(pair.split("=", 1) for pair in arguments.where)
    rain = uq.read_rain(arguments.file, **options)
    storms = rain.storms(_hours(arguments.dry_spell) or 0.0)
    print("\n".join([*_totals(rain), *_gaps(rain), *_storms(rain, storms, arguments.storms)]))
    if arguments.plot:
        _save_figure(rain, arguments.plot)
        print(f"\nFigure: {arguments.plot}")


def _column(name: str | None) -> str | int | None:
    """A small number is a position; a longer one is a station's name."""
    return int(name) if name and re.fullmatch("[0-9]{1,2}", name) else name


def _hours(text: str | None) -> str | float | None:
    return float(text) if text and re.fullmatch(r"[0-9]*\.?[0-9]+", text) else text


def _as_flags(message: str) -> str:
    """A message that names this command's options, where it named Python's."""
    message = re.sub(r"where=\{'(\w+)': '([^']*)'\}", r"--where '\1=\2'", message)
    message = message.replace("cumulative=True", "--cumulative")
    message = message.replace("cumulative=False", "--no-cumulative")
    names = "|".join((*_OPTIONS, "time", "where", "missing", "dry_spell"))
    return re.sub(
        rf"\b({names})=(?=(['0-9])?)",
        lambda match: f"--{match[1].replace('_', '-')}{' ' if match[2] else ''}",
        message,
    )


def _span(rain: uq.Rain, start: float, end: float) -> str:
    from uqslope.rain.readings import moment

    return f"{moment(start, rain.start)} to {moment(end, rain.start)}"


def _totals(rain: uq.Rain) -> list[str]:
    steps = rain.to_frame()
    peak = int(steps["intensity_mm_h"].argmax())
    lines = [
        f"Record  {_span(rain, 0, rain.duration)} ({rain.duration:,.6g} h, {len(steps):,} steps)",
        f"Total   {rain.total_mm:,.6g} mm",
    ]
    if not rain.total_mm:
        return lines
    lines += [
        f"Peak    {rain.peak_mm_h:.4g} mm/h, {_span(rain, *rain.edges[peak : peak + 2])}",
        "",
        "Greatest depth",
    ]
    # A window shorter than the steps would only show them cut up.
    shortest = 0.95 * min((rain.edges[1:] - rain.edges[:-1])[rain.intensities > 0])
    for name, hours in _DURATIONS.items():
        if shortest <= hours <= rain.duration:
            lines.append(f"  {name:>6}  {rain.greatest_depth_mm(hours):8.2f} mm")
    return lines if lines[-1] != "Greatest depth" else lines[:-2]


def _gaps(rain: uq.Rain) -> list[str]:
    if not rain.gaps:
        return ["", "Gaps: none"]
    hours = sum(end - start for start, end in rain.gaps)
    lines = ["", f"Gaps: {len(rain.gaps):,}, {hours:,.6g} h in all"]
    for start, end in rain.gaps[:_GAPS_SHOWN]:
        lines.append(f"  {_span(rain, start, end)} ({end - start:,.6g} h)")
    more = len(rain.gaps) - _GAPS_SHOWN
    return [*lines, f"  and {more:,} more"] if more > 0 else lines


def _storms(rain: uq.Rain, storms: Any, count: int) -> list[str]:
    if storms.empty:
        return ["", "Storms: none"]
    largest = storms.nlargest(count, "depth_mm")
    time = "{:%Y-%m-%d %H:%M}".format if rain.start else "{:.6g} h".format
    table = largest.to_string(
        index=False,
        header=["start", "end", "duration (h)", "depth (mm)", "peak (mm/h)"],
        formatters={"start": time, "end": time},
        float_format="{:.1f}".format,
    )
    return ["", f"Largest storms ({len(largest)} of {len(storms):,})", table]


def _save_figure(rain: uq.Rain, path: Path) -> None:
    from matplotlib.figure import Figure

    from uqslope.errors import check_choice
    from uqslope.reporting.plots.style import FIGURE_SIZE
    from uqslope.storage.writing import atomic_write

    kind = path.suffix.lower().lstrip(".")
    check_choice("The figure's type", kind, ("png", "svg", "pdf"))
    figure = Figure(figsize=FIGURE_SIZE, layout="constrained")
    rain.plot(figure.add_subplot())
    with atomic_write(path) as file:
        figure.savefig(file, format=kind, dpi=150)
