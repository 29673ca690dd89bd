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

# Each offers ``add_parser(commands)``, which sets ``run(arguments)`` as the parser's default,
# and may set ``as_flags(message)``, which names its flags in place of Python's arguments.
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
    parser.set_defaults(as_flags=str)
    arguments = parser.parse_args(argv)
    shown = set()

    def show_warning(message: Warning | str, *_: object, **__: object) -> None:
        if (text := arguments.as_flags(str(message))) not in shown:
            shown.add(text)
            print(f"uqslope: warning: {text}", file=sys.stderr)

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a legacy code page lacks β and ≤
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", UqslopeWarning)
            warnings.showwarning = show_warning
            arguments.run(arguments)
    except (InputError, ConvergenceError, OSError) as error:
        print(f"uqslope: error: {arguments.as_flags(str(error))}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0
