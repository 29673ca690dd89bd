"""The ``uqslope`` command."""

from __future__ import annotations

import argparse
import io
import sys
import warnings
from collections.abc import Sequence

import uqslope
from uqslope.cli import demo, fit, rain
from uqslope.errors import ConvergenceError, InputError, UqslopeWarning

# Each offers ``add_parser(commands)``, which sets ``run(arguments)`` as the parser's default.
_COMMANDS = (demo, fit, rain)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    parser = argparse.ArgumentParser(
        prog="uqslope", description="The probability that a soil slope fails under rain."
    )
    parser.add_argument("--version", action="version", version=f"uqslope {uqslope.__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in _COMMANDS:
        command.add_parser(commands)
    arguments = parser.parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a legacy code page lacks β and ≤
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", UqslopeWarning)
            warnings.showwarning = _show_warning
            arguments.run(arguments)
    except (InputError, ConvergenceError, OSError) as error:
        print(f"uqslope: error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"uqslope: warning: {message}", file=sys.stderr)
