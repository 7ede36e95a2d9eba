"""Names in any script. Matplotlib's own font has no Chinese, for one, and would draw boxes."""

import re
from functools import cache

from matplotlib import font_manager

OWN_FONT = "DejaVu Sans"
# Those that Windows, macOS and Linux bring for the scripts that it lacks.
_WIDE_FONTS = re.compile(
    r"(Noto Sans (CJK|Devanagari|Thai|SC)|Source Han Sans|WenQuanYi|Droid Sans Fallback|PingFang"
    r"|Hiragino Sans|Arial Unicode|Microsoft YaHei|Malgun Gothic|Nirmala UI|Leelawadee UI)"
)
_CODE_POINT = re.compile(r"\u2039([0-9A-F]{4,6})\u203a")


def families() -> list[str]:
    """In the order in which they are tried for each character. The last is for an SVG's viewer."""
    installed = {font.name for font in font_manager.fontManager.ttflist}
    first_of_each_kind = {
        match[0]: name
        for name in sorted(installed, reverse=True)
        if (match := _WIDE_FONTS.match(name))
    }
    return [OWN_FONT, *first_of_each_kind.values(), "sans-serif"]


@cache
def _characters(family: str) -> frozenset[int]:
    file = font_manager.findfont(font_manager.FontProperties(family=[family]))
    return frozenset(font_manager.get_font(file).get_charmap())


def drawable(text: str) -> str:
    """A character that no installed font has becomes its code point, so that names stay apart."""
    if text.isascii():
        return text
    known = [_characters(family) for family in families()[:-1]]
    return "".join(
        character
        if any(ord(character) in each for each in known)
        else f"\u2039{ord(character):04X}\u203a"
        for character in text
    )


def with_own_characters(svg: str) -> str:
    """Undo `drawable`, as whoever opens an SVG draws its text with their own fonts."""
    return _CODE_POINT.sub(lambda match: f"&#x{match[1]};", svg)
