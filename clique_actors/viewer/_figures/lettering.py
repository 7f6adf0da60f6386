"""Users' text, made safe to draw, measured and fitted."""

import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import matplotlib
from matplotlib import font_manager
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import TextToPath

from clique_actors.viewer._budget import clipped

_FONT = "DejaVu Sans"  # comes with matplotlib
_JOINERS = "\u200c\u200d"  # invisible, but part of the spelling in several scripts
_LONGEST = 600
_MOST_FONTS = 8


@contextmanager
def no_glyph_warnings() -> Iterator[None]:
    """An SVG file keeps the characters that our fonts lack, for its reader's fonts to draw."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        yield


class Lettering:
    """For one file, whose `kind` is the ending of its name."""

    def __init__(self, kind: str) -> None:
        self._kind = kind
        self._families = [_FONT]
        self._drawable = set(_characters_of(_FONT))
        self._spare_fonts = _installed_families(is_embedded=kind == "pdf")
        self._lacking: set[str] = set()
        self._widths: dict[tuple[str, bool], float] = {}
        self._ruler = TextToPath()

    def font(self, size: float, *, bold: bool = False) -> FontProperties:
        families = list(self._families)
        if self._kind == "svg":  # its reader may not have our font
            families.append("sans-serif")
        return FontProperties(family=families, weight="bold" if bold else "normal", size=size)

    def safe(self, text: str) -> str:
        """On one line, with escapes for control characters and for those that no font has."""
        return "".join(map(self._spelled, clipped(text, _LONGEST)))

    def width(self, text: str, size: float, *, bold: bool = False) -> float:
        """Of safe text, in points. Kerning is left out, which can only make it narrower."""
        return size * sum(self._advance(character, bold) for character in text)

    def fitted(self, text: str, size: float, room: float, *, bold: bool = False) -> str:
        """Safe text, cut short with an ellipsis if it is too wide."""
        if self.width(text, size, bold=bold) <= room:
            return text
        return text[: self._fitting(text, size, room - size, bold)].rstrip() + "…"

    def wrapped(self, text: str, size: float, room: float) -> list[str]:
        """Safe text in lines, broken at spaces where it has any."""
        lines = []
        while (end := max(1, self._fitting(text, size, room, False))) < len(text):
            end = text.rfind(" ", 0, end + 1) if " " in text[1 : end + 1] else end
            lines.append(text[:end])
            text = text[end:].lstrip()
        return [*lines, text] if text else lines

    def notes(self) -> list[str]:
        if not self._lacking:
            return []
        some = " ".join(sorted(self._lacking)[:5])
        return [
            f"No usable font has some characters ({some}), so they are written as escapes. "
            "An .svg figure keeps them."
        ]

    def _fitting(self, text: str, size: float, room: float, bold: bool) -> int:
        for count, character in enumerate(text):
            room -= size * self._advance(character, bold)
            if room < 0:
                return count
        return len(text)

    def _advance(self, character: str, bold: bool) -> float:
        if character not in self._drawable:
            return 1.0
        if (character, bold) not in self._widths:
            font = self.font(100, bold=bold)
            framed, frame = (
                self._ruler.get_text_width_height_descent(text, font, ismath=False)[0]
                for text in (f"|{character}|", "||")
            )
            self._widths[character, bold] = (framed - frame) / 100
        return self._widths[character, bold]

    def _spelled(self, character: str) -> str:
        if unicodedata.category(character) == "Zs":
            return " "
        if character.isprintable() or character in _JOINERS:
            if self._kind == "svg" or character in self._drawable or self._find_font(character):
                return character
            self._lacking.add(character)
        return character.encode("unicode_escape").decode()

    def _find_font(self, character: str) -> bool:
        if character in self._lacking or len(self._families) == _MOST_FONTS:
            return False
        for family in self._spare_fonts:
            if _has_glyph(family, character):
                self._families.append(family)
                self._drawable |= _characters_of(family)
                return True
        return False


def _installed_families(*, is_embedded: bool) -> list[str]:
    """matplotlib's other fonts are for mathematics, and it embeds only TrueType reliably."""
    return sorted(
        {
            font.name
            for font in font_manager.fontManager.ttflist
            if (font.style, font.weight) == ("normal", 400)
            and not Path(font.fname).is_relative_to(matplotlib.get_data_path())
            and (font.fname.lower().endswith(".ttf") or not is_embedded)
        }
    )


def _characters_of(family: str) -> set[str]:
    return set(map(chr, font_manager.get_font(_file_of(family)).get_charmap()))


def _has_glyph(family: str, character: str) -> bool:
    try:
        font = font_manager.get_font(_file_of(family))
    except (OSError, RuntimeError):  # a font that is damaged, or has been removed
        return False
    return font.scalable and bool(font.get_char_index(ord(character)))


def _file_of(family: str) -> str:
    return font_manager.findfont(FontProperties(family=[family]))
