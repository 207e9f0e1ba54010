"""Installed fonts for the characters that the figures' and the report's own fonts lack."""

import functools
import unicodedata
import warnings
from dataclasses import dataclass
from pathlib import Path

FIGURE_FAMILIES = ("STIXGeneral", "DejaVu Sans")  # both come with Matplotlib
_EVERYWHERE = 0x180  # Latin letters up to here need no search


@dataclass(frozen=True)
class Font:
    """A font file, the code points that it has, and whether its outlines are TrueType."""

    path: Path
    family: str
    characters: frozenset[int]
    truetype: bool


@functools.cache
def _opened(path: str) -> Font | None:
    """Return a font of plain outlines. Matplotlib cannot draw bitmaps or colours, as of emoji."""
    from matplotlib.ft2font import FaceFlags, FT2Font

    try:
        font = FT2Font(path)
    except (RuntimeError, OSError):
        return None
    if not font.scalable or font.face_flags & FaceFlags.COLOR:
        return None
    outlines = font.get_sfnt_table("maxp")
    truetype = outlines is not None and outlines["version"][0] == 1
    return Font(Path(path), font.family_name, frozenset(font.get_charmap()), truetype)


@functools.cache
def figure_fonts() -> tuple[Font, ...]:
    """Return the fonts that figures are set in."""
    from matplotlib import get_data_path

    folder = Path(get_data_path()) / "fonts" / "ttf"
    found = (_opened(str(folder / name)) for name in ("STIXGeneral.ttf", "DejaVuSans.ttf"))
    return tuple(font for font in found if font)


@functools.cache
def _installed() -> list[str]:
    """Search afresh, since Matplotlib's own list misses what was installed after its first use."""
    from matplotlib.font_manager import findSystemFonts

    def unusual(path: str) -> tuple[bool, str]:
        styles = ("bold", "italic", "oblique", "light", "thin", "black", "mono", "lastresort")
        return any(style in Path(path).name.lower() for style in styles), path

    return sorted(findSystemFonts(), key=unusual)


def stand_in(character: str) -> str:
    """Return what shows in the place of a character that cannot be set."""
    return f"[U+{ord(character):04X}]"


@functools.cache
def fallback(text: str) -> tuple[tuple[Font, ...], str]:
    """Return the installed fonts that a text needs, and the characters that none has."""
    wanted = {
        ord(character)
        for character in text
        if ord(character) >= _EVERYWHERE and unicodedata.category(character) != "Cf"
    }
    if wanted:
        wanted = wanted.difference(*(font.characters for font in figure_fonts()))
    needed = []
    if wanted:
        fonts = [font for path in _installed() if (font := _opened(path))]
        while fonts and wanted:
            best = max(fonts, key=lambda font: len(wanted & font.characters))
            if not wanted & best.characters:
                break
            needed.append(best)
            wanted -= best.characters
    return tuple(needed), "".join(map(chr, sorted(wanted)))


def settable(text: str) -> str:
    """Return text with a stand-in for each character that no font has."""
    return text.translate({ord(missing): stand_in(missing) for missing in fallback(text)[1]})


def warn_of_missing(text: str, where: str) -> None:
    """Give one warning if some characters of the text have no font."""
    if missing := fallback(text)[1]:
        warnings.warn(
            f"No installed font has {missing[:12]}, so {where} will show codes such as "
            f"{stand_in(missing[0])} instead. Install one that does, such as Noto CJK for Chinese, "
            "Japanese and Korean (fonts-noto-cjk on Debian).",
            stacklevel=1,
        )
