"""The exception types, and the doubts that become warnings."""

from __future__ import annotations

import difflib
import os
import sys
import warnings
from collections.abc import Iterable, Mapping
from typing import NamedTuple


class InputError(ValueError):
    """A value, table or file that cannot be used. The message says what is allowed."""


class ConvergenceError(RuntimeError):
    """A solver or a search found no answer."""


class UqslopeWarning(UserWarning):
    """A doubt about an answer. Results keep these in ``warnings``."""


class Doubt(NamedTuple):
    """Something that a solver counts over samples, reported above a tolerated share.

    ``text`` completes the sentence "In 12 of 1,000 samples (1.2 %), ...".
    """

    text: str
    tolerated: float = 0.0


def describe_doubts(counts: Mapping[Doubt, int], samples: int, which: str = "samples") -> list[str]:
    """One sentence for each doubt that holds for more than its tolerated share of the samples."""
    sentences = []
    for doubt, count in sorted(counts.items()):
        if count > doubt.tolerated * samples:
            share = f"{count:,} of {samples:,} {which} ({100 * count / samples:.3g} %)"
            sentences.append(f"In {share if samples > 1 else 'this case'}, {doubt.text}")
    return sentences


def warn(*messages: str) -> None:
    """Issue each message as a `UqslopeWarning` that points at the caller's own line."""
    package = os.path.dirname(__file__) + os.sep
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith((package, "<string>")):
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, UqslopeWarning, stacklevel=level)


def suggest(name: object, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, then all of them."""
    by_lower_case = {option.lower(): option for option in known}
    close = difflib.get_close_matches(str(name).lower(), by_lower_case, n=1, cutoff=0.5)
    guess = f"Did you mean {by_lower_case[close[0]]!r}? " if close else ""
    return f"{guess}The choices are: {', '.join(by_lower_case.values())}."


def check_choice(name: str, value: object, choices: Iterable[str]) -> None:
    """Raise unless ``value`` is one of the choices."""
    known = list(choices)
    if not isinstance(value, str) or value not in known:
        raise InputError(f"{name}={value!r} is not known. {suggest(value, known)}")
