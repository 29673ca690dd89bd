"""A local file's bytes within the size limit, and their text."""

from __future__ import annotations

import codecs
import os
import re
import stat
from pathlib import Path

from uqslope.errors import InputError
from uqslope.protocols import FilePath

SIZE_LIMIT = 50_000_000  # bytes, of a file and of all that a workbook unpacks to

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# The bytes of everyday characters in each code page: KS X 1001's symbols and syllables, JIS X
# 0208's symbols, kana and first-level kanji, and Western letters and unit signs.
_EVERYDAY = {
    "cp949": re.compile(rb"[\xa1-\xa7\xb0-\xc8][\xa1-\xfe]"),
    "cp932": re.compile(rb"[\x81-\x98].", re.DOTALL),
    "cp1252": re.compile(rb"[\x96\xa0\xaa\xb0\xb2\xb3\xb5\xb7\xba\xc0-\xff]"),
}
# Full-width forms, odd spaces and minus signs. NFKC would also turn 10² into 102.
_PLAIN = {code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F) if code != 0xFF0C}
_PLAIN |= dict.fromkeys(map(ord, "\xa0\u2009\u202f\u3000"), " ")
_PLAIN |= dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a"), "") | {ord("−"): "-"}
_ODD = re.compile(f"[{''.join(map(chr, _PLAIN))}]")


def plain(text: str) -> str:
    """Text with ordinary digits, letters, spaces and minus signs."""
    return _ODD.sub(lambda match: _PLAIN[ord(match[0])], text)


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


def decode(data: bytes, encoding: str | None, name: str) -> str:
    """The text, with plain characters and line ends."""
    errors = "strict" if encoding or not _nearly_utf8(data) else "replace"
    encoding = encoding or _detect(data)
    try:
        text = data.decode(encoding, errors)
    except (LookupError, TypeError):
        raise InputError(f"encoding={encoding!r} is not known; 'cp949' is one that is.") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{name}, line {line}: the text is not in {encoding}. Give its encoding=."
        ) from None
    if re.search(r"[\x00-\x08]", text := text.rstrip("\0")):
        raise InputError(f"{name} is not text or an xlsx workbook. Save it as CSV or xlsx.")
    return plain(text).replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _detect(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if abs(even - odd) > len(data[:2000]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    if _nearly_utf8(data):
        return "utf-8"
    shares = {page: _everyday_share(data, page) for page in _EVERYDAY}
    best = max(shares, key=shares.__getitem__)
    return best if shares[best] > 0 else "latin-1"


def _nearly_utf8(data: bytes) -> bool:
    """Whether this is UTF-8, but for a stray byte such as an edit in another program leaves."""
    text = data.decode("utf-8", "replace")
    return 4 * text.count("\ufffd") <= len(text) - len(text.encode("ascii", "ignore"))


def _everyday_share(data: bytes, page: str) -> float:
    """How much of what is not ASCII reads as everyday characters in this code page.

    A header offers too few characters for the statistics of general detectors.
    """
    try:
        text = data.decode(page)
    except UnicodeDecodeError:
        return 0.0
    found = re.findall(r"([A-Za-z]{2})?([^\x00-\x7f])(?=([A-Za-z])?)", text[:100_000])
    everyday = sum(
        # One ideograph inside a Latin word is two accented letters misread, as in AÇÃO.
        bool(_EVERYDAY[page].fullmatch(character.encode(page, "replace")))
        and (page == "cp1252" or not (before and after))
        for before, character, after in found
    )
    return (everyday + 0.5) / (len(found) + 0.5) if everyday else 0.0
