"""A local file's bytes within the size limit, and their text."""

from __future__ import annotations

import codecs
import contextlib
import os
import re
import stat
import unicodedata
from itertools import islice
from pathlib import Path

from uqslope.errors import InputError
from uqslope.files.tables.headings import fold
from uqslope.protocols import FilePath

SIZE_LIMIT = 50_000_000  # bytes, of a file and of all that a workbook unpacks to

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_WESTERN = "cp1252"
_OTHER_PAGES = "cp949 cp932 euc_jis_2004 gb18030 big5hkscs cp1250 cp1251 cp1253 cp1254"
# Another script inside a Latin word is an accented letter, misread.
_MIXED = re.compile("[A-Za-z]{2}(?:[\u0370-\u04ff]|[\u3400-\ud7ff][A-Za-z])")
# Full-width forms, odd spaces and minus signs. NFKC would also turn 10² into 102.
_PLAIN = {code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F) if code != 0xFF0C}
_PLAIN |= dict.fromkeys(map(ord, "\xa0\u2009\u202f\u3000"), " ")
_PLAIN |= dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a"), "") | {ord("−"): "-"}
_ODD = re.compile(f"[{''.join(map(chr, _PLAIN))}]")


def plain(text: str) -> str:
    """Text with ordinary digits, letters, spaces and minus signs, and accents on their letters."""
    return unicodedata.normalize("NFC", _ODD.sub(lambda match: _PLAIN[ord(match[0])], text))


def read_bytes(path: FilePath) -> bytes:
    """The content of a regular file on this computer."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be the name of a file, not {type(path).__name__}.")
    if re.match(r"[A-Za-z][A-Za-z0-9+.-]+://", str(path)):
        raise InputError(f"{path} is an address. Only local files are read: save it first.")
    try:
        file = Path(path).expanduser()
        status = file.stat()
        if stat.S_ISREG(status.st_mode) and status.st_size <= SIZE_LIMIT:
            with file.open("rb") as stream:
                return stream.read(status.st_size)
    except (OSError, ValueError, RuntimeError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"{path} cannot be read: {cause}.") from error
    if not stat.S_ISREG(status.st_mode):
        raise InputError(f"{path} is a folder or a device, not a file.")
    raise too_large(f"{path} holds", status.st_size)


def too_large(subject: str, size: int) -> InputError:
    """The refusal of a file over the size limit."""
    return InputError(
        f"{subject} {size:,} bytes, over the size limit of {SIZE_LIMIT // 10**6} MB. "
        "Save the rows and columns that you need as a file of their own."
    )


def decode(
    data: bytes, encoding: str | None, expected: re.Pattern[str] | None, name: str
) -> tuple[str, list[str]]:
    """The text, with plain characters and line ends, and any doubt about its encoding."""
    doubts: list[str] = []
    errors = "strict" if encoding or not _nearly_utf8(data) else "surrogateescape"
    if not (encoding := encoding or _unicode_form(data)):
        encoding, doubts = _code_page(data, expected, name)
    try:
        text = data.decode(encoding, errors)
    except (LookupError, TypeError):
        raise InputError(f"encoding={encoding!r} is not known; 'cp949' is one that is.") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{name}, line {line}: the text is not in {encoding}. Give its encoding=."
        ) from None
    # A NUL may pad a cell, but one after every letter is UTF-16.
    if re.search(r"[\x01-\x08]|\0(?:[^\0]\0){3}", text := text.rstrip("\0")):
        raise InputError(f"{name} is not text or an xlsx workbook. Save it as CSV or xlsx.")
    text = re.sub("[\udc80-\udcff]", _stray_letter, text.replace("\0", " "))
    return plain(text).replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), doubts


def _stray_letter(match: re.Match[str]) -> str:
    return match[0].encode("utf-8", "surrogateescape").decode(_WESTERN, "replace")


def _unicode_form(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if abs(even - odd) > len(data[:2000]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8" if _nearly_utf8(data) else None


def _nearly_utf8(data: bytes) -> bool:
    """Whether this is UTF-8, but for a stray byte such as an edit in another program leaves."""
    text = data.decode("utf-8", "replace")
    return 4 * text.count("\ufffd") <= len(text) - len(text.encode("ascii", "ignore"))


def _code_page(data: bytes, expected: re.Pattern[str] | None, name: str) -> tuple[str, list[str]]:
    """The code page that spells an expected name, or else the likeliest, and a doubt if close."""
    import chardet

    # The detector is shown only the cells that are not ASCII: among numbers it is often wrong.
    lines = (line for line in data.splitlines() if not line.isascii())
    cells = (x for line in islice(lines, 2000) for x in re.split(rb"[,;\t]", line))
    sample = b" ".join([*dict.fromkeys(cell for cell in cells if not cell.isascii())][:200]) + b" "
    guesses = chardet.detect_all(sample, True, include_encodings=[_WESTERN, *_OTHER_PAGES.split()])
    scores = {codecs.lookup(x["encoding"] or _WESTERN).name: x["confidence"] for x in guesses}
    scores[_WESTERN] = scores.get(_WESTERN, 0) + 0.003  # a lone ° or ³ scores next to nothing
    readings: dict[str, str] = {}
    for page in sorted(scores, key=lambda x: -scores[x] * (3 if x == _WESTERN else 1)):
        with contextlib.suppress(UnicodeError):
            if not _MIXED.search(text := sample.decode(page).strip()):
                readings.setdefault(text, page)
    for text, page in readings.items():
        names = expected.finditer(fold(text)) if expected else ()
        if any(len(x[0]) > 1 and not x[0].isascii() for x in names):
            return page, []
    (text, best), *rivals = readings.items() or [("", "latin-1")]
    margin = 1 if best == _WESTERN else 2
    if best in scores and all(margin * scores[page] < scores[best] for _, page in rivals):
        return best, []
    return best, [f"{name} was read as {best}: {text[:40]!r}. If that is wrong, give encoding=."]
