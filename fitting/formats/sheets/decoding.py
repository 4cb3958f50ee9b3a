"""Bytes to text."""

from __future__ import annotations

import codecs
import re
import unicodedata

from fitting.core.messages import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WESTERN_PAGES = ("cp1252", "cp850", "mac_roman")
_LAB_SIGNS = re.compile(r"µ[AVsm]|m²|°[CF]|[a-zA-Z][äöüßé]")
_CONTROLS = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_ESCAPED = re.compile("[\udc80-\udcff]")
_SAMPLE = 65536


def decode(data: bytes, encoding: str | None = None) -> str:
    """The text, with "\\n" for every line end and without marks and padding."""
    encoding = encoding or _marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8", "replace" if encoding else "strict")
    except UnicodeError:
        text = _legacy_text(data)
    text = text.rstrip("\x00\x1a")
    sample = text[:_SAMPLE]
    if len(_CONTROLS.findall(sample)) > 0.05 * len(sample):
        raise InputError(
            "The file is neither text nor an Excel workbook. Export the measurement as text."
        )
    if not text.isascii():
        text = re.sub("[\ufeff\u200b\u200e\u200f]", "", unicodedata.normalize("NFC", text))
        text = text.replace("\xa0", " ")
        text = re.sub("[\x85\u2028\u2029]", "\n", text).replace("\u2212", "-")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\x00", "")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 with no mark: the upper byte of most characters is zero.
    sample = data[:4096]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 4 and min(even, odd) < len(sample) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _legacy_text(data: bytes) -> str:
    escaped = data.decode("utf-8", "surrogateescape")
    strays = len(_ESCAPED.findall(escaped[:_SAMPLE]))
    if len(re.findall("[\x80-\ud7ff]", escaped[:_SAMPLE])) > 2 * strays:
        # UTF-8, into which another program has written a few letters.
        return _ESCAPED.sub(
            lambda m: bytes([ord(m[0]) & 0xFF]).decode("cp1252", "replace"), escaped
        )
    return data.decode(_code_page(data), "replace")


def _code_page(data: bytes) -> str:
    # A statistical guess fails on the few signs among a lab file's digits, so these come first.
    lines = b"\n".join(line for line in data[:_SAMPLE].splitlines() if not line.isascii())
    if re.search(rb"[\x80-\xff]{4}", lines):
        from charset_normalizer import from_bytes

        if (guess := from_bytes(lines).best()) and not guess.encoding.startswith("utf_"):
            return guess.encoding
    return max(
        _WESTERN_PAGES, key=lambda page: len(_LAB_SIGNS.findall(lines.decode(page, "replace")))
    )
