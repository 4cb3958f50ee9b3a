"""Text in a PDF, in fonts that have the letters of users' names."""

from __future__ import annotations

import functools
import io
import itertools
import threading
import unicodedata
from xml.sax.saxutils import escape

import pymupdf_fonts
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.cidfonts import UnicodeCIDFont
from reportlab.pdfbase.ttfonts import TTFont

REGULAR, BOLD = "FiraGO", "FiraGO-Bold"
# Too large to embed: the viewer supplies these, each with the letters of an encoding.
_EAST_ASIAN = {"STSong-Light": "gbk", "HeiseiKakuGo-W5": "cp932", "HYGothic-Medium": "euc-kr"}

# ReportLab's fonts belong to the process, and are read from one buffer while a PDF is written.
IN_USE = threading.Lock()


@functools.cache
def register() -> None:
    for name, code in ((REGULAR, "figo"), (BOLD, "figbo")):
        pdfmetrics.registerFont(TTFont(name, io.BytesIO(pymupdf_fonts.myfont(code))))
    pdfmetrics.registerFontFamily(REGULAR, REGULAR, BOLD, REGULAR, BOLD)
    for name in _EAST_ASIAN:
        pdfmetrics.registerFont(UnicodeCIDFont(name))


@functools.lru_cache(maxsize=4096)
def _font_for(letter: str) -> str | None:
    if ord(letter) in pdfmetrics.getFont(REGULAR).face.charToGlyph and letter.isprintable():
        return REGULAR
    if letter.isprintable():
        for name, encoding in _EAST_ASIAN.items():
            if letter.encode(encoding, "ignore"):
                return name
    return None


def is_plain(text: str) -> bool:
    return all(_font_for(letter) == REGULAR for letter in text)


def markup(text: str) -> str:
    """`text` for a Paragraph. A letter that no font has shows its code, so names stay distinct."""
    spaced = "".join(" " if c.isspace() else c for c in unicodedata.normalize("NFC", text))
    parts = []
    for font, letters in itertools.groupby(spaced, _font_for):
        if font is None:
            parts += [f"[U+{ord(letter):04X}]" for letter in letters]
        elif font == REGULAR:
            parts.append(escape("".join(letters)))
        else:
            parts.append(f'<font name="{font}">{"".join(letters)}</font>')
    return "".join(parts)
