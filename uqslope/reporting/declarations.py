"""Reading how an input was declared, from the text that every saved record has."""

from __future__ import annotations

import ast
import math
import re
from typing import Any, NamedTuple

from uqslope import units
from uqslope.reporting import numbers

_LAWS = {"Normal": "normal", "Lognormal": "lognormal", "ShiftedLognormal": "shifted lognormal"}
_START = re.compile(rf"\b(?:{'|'.join(_LAWS)}|Variable|RandomField|Rain)\(")


class Declaration(NamedTuple):
    """A distribution in words; its mean and spread, where the text gives them; and the rest."""

    law: str
    mean: float = math.nan
    unit: str = ""
    std: float = math.nan
    details: tuple[str, ...] = ()

    @property
    def cov(self) -> float:
        """The standard deviation over the mean; NaN where the mean is all but zero."""
        return self.std / abs(self.mean) if abs(self.mean) > self.std / 10 else math.nan

    def __str__(self) -> str:
        if math.isnan(self.mean):
            return ", ".join([self.law, *self.details])
        spread = f"COV {numbers.number(self.cov)}"
        if math.isnan(self.cov):
            spread = f"standard deviation {numbers.quantity(self.std, self.unit, 3)}"
        mean = numbers.quantity(self.mean, self.unit)
        return ", ".join([f"{self.law} with mean {mean} and {spread}", *self.details])


def declaration(text: str) -> Declaration:
    """What the text of a variable, a random field or a rain record says."""
    if text.startswith("Rain("):
        return Declaration(f"record of {text[5:-1]}")
    try:
        return _read(ast.parse(text, mode="eval").body)
    except (SyntaxError, ValueError, LookupError, TypeError, RecursionError):
        # Another library's distribution, whose own text may be anything.
        inner = text.removeprefix("Variable(")
        return Declaration(inner if inner == text else inner.removesuffix(")"))


def in_words(text: str) -> str:
    """With each declaration within a text in words."""
    parts = []
    while start := _START.search(text):
        depth, end = 0, start.end()
        for mark in re.finditer(r"""'[^']*'|"[^"]*"|[()]""", text[start.start() :]):
            depth += {"(": 1, ")": -1}.get(mark[0], 0)
            if not depth:
                end = start.start() + mark.end()
                break
        found = text[start.start() : end]
        parts += [text[: start.start()], found if depth else str(declaration(found))]
        text = text[end:]
    return "".join([*parts, text])


def _read(call: Any) -> Declaration:
    if not (isinstance(call, ast.Call) and isinstance(call.func, ast.Name)):
        raise ValueError("no declaration")
    kind, first = call.func.id, call.args[0]
    given = {word.arg: ast.literal_eval(word.value) for word in call.keywords}
    if kind == "RandomField":
        found, details = _read(first), []
        for key, words in (("scale_of_fluctuation", "scale of fluctuation"), ("spacing", "cells")):
            if lengths := given.get(key):
                listed = lengths if isinstance(lengths, tuple) else (lengths,)
                details.append(f"{words} {' by '.join(numbers.quantity(x, 'm') for x in listed)}")
        return found._replace(law=f"{found.law} random field", details=(*found.details, *details))
    if kind == "Variable":
        law = re.sub(r"(?<=\w)=", " = ", ast.unparse(first)).replace("(", " (", 1)
        found = Declaration(law, unit=given.get("unit", ""))
    else:
        mean, unit = units.split(ast.literal_eval(first), "mean")
        shift, std = (units.split(given.get(key, 0), key)[0] for key in ("shift", "std"))
        std = std or given.get("cov", 0) * abs(mean) or given["excess_cov"] * (mean - shift)
        floor: tuple[str, ...] = ()
        if "shift" in given:
            excess = f"COV of the excess {numbers.number(std / (mean - shift))}"
            floor = f"above {numbers.quantity(shift, unit or '')}", excess
        found = Declaration(_LAWS[kind], mean, unit or "", std, floor)
    limits = [
        f"{words} {numbers.quantity(units.split(end, 'bounds')[0], found.unit)}"
        for words, end in zip(("at least", "at most"), given.get("bounds", ()), strict=False)
        if end is not None
    ]
    return found._replace(details=(*found.details, *limits))
