"""Text that can be printed, whatever the encoding of the output."""

from __future__ import annotations

import re
import sys
import unicodedata

_SIGNS = {"≤": "<=", "≥": ">=", "−": "-", "≈": "~", "√": "sqrt", "∞": "inf", "→": "->"}
_WESTERN = {"…": "...", "–": "-", "×": "x", "±": "+/-", "°": " deg", "²": "^2", "³": "^3"}
_SYMBOL = re.compile(rf"[{''.join(_SIGNS)}]|(?<![Ά-ώ])[Α-Ωα-ω](?![Ά-ώ])")


def spelled(text: str) -> str:
    """With signs and lone Greek letters spelled out, as a Windows text file needs."""

    def spell(match: re.Match[str]) -> str:
        return _SIGNS.get(match[0]) or unicodedata.name(match[0], "?").split()[-1].lower()

    return _SYMBOL.sub(spell, text)


def printable(text: str) -> str:
    """With whatever the standard output cannot show spelled out, or else escaped."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        lacking = {ord(k): v for k, v in _WESTERN.items() if not k.encode(encoding, "ignore")}
        text = spelled(text).translate(lacking)
    return text.encode(encoding, "backslashreplace").decode(encoding)
