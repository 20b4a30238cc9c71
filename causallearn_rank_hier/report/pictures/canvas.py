"""Figures that pyplot knows nothing of, and labels that are drawn exactly as they are written."""

import os
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from matplotlib import font_manager
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.ft2font import FT2Font
from matplotlib.textpath import text_to_path

from ..destination import check_file_name

Path = str | os.PathLike[str]

POINTS_PER_INCH = 72
MAIN_FONT = "DejaVu Sans"  # comes with matplotlib
HINTING = 1.03  # fitted to the pixels of a screen, small letters can be this much wider
PRINT_DPI = 300
MOST_PIXELS, LONGEST_SIDE = 40e6, 30_000
PAPER, TEXT = "white", "black"  # every colour is named, so that no style of the user's can hide anything


class Lettering:
    """One font size, with whichever installed fonts these names need for their scripts."""

    def __init__(self, names: Iterable[str], size: float) -> None:
        self.font = FontProperties(family=list(_families(frozenset("".join(names)))), size=size)
        self.style: dict[str, Any] = {"fontproperties": self.font, "parse_math": False, "usetex": False}
        self._widths: dict[str, float] = {}

    def width(self, text: str) -> float:
        """In points."""
        if text not in self._widths:
            width = text_to_path.get_text_width_height_descent(text, self.font, ismath=False)[0]
            self._widths[text] = HINTING * width
        return self._widths[text]


@lru_cache(maxsize=32)
def _families(letters: frozenset[str]) -> tuple[str, ...]:
    families, missing = [], {ord(letter) for letter in letters if letter.isprintable()}
    fonts = font_manager.fontManager.ttflist
    regular = {font.name for font in fonts if font.style == "normal" and font.weight in (400, "normal")}
    # Last Resort has a placeholder for everything, and the cm fonts put symbols in the place of letters.
    others = sorted(name for name in regular if not name.startswith(("Last Resort", "cm")))
    for family in [MAIN_FONT, *others]:
        try:
            known = FT2Font(font_manager.findfont(FontProperties(family=[family]))).get_charmap()
        except (OSError, RuntimeError):  # removed since matplotlib listed it, or not scalable
            continue
        if family == MAIN_FONT or not missing.isdisjoint(known):
            families.append(family)
            missing.difference_update(known)
        if not missing:
            break
    return tuple(families)


class _OnPaper(Figure):
    def savefig(self, *args: Any, **keywords: Any) -> None:
        """The caller may choose another background, but `rcParams` may not."""
        if not keywords.setdefault("transparent", False):
            keywords = {"facecolor": "auto", "edgecolor": "auto"} | keywords
        super().savefig(*args, **keywords)


def blank_figure(width: float, height: float) -> Figure:
    """The size is in points."""
    inches = width / POINTS_PER_INCH, height / POINTS_PER_INCH
    figure = _OnPaper(inches, facecolor=PAPER, edgecolor=PAPER, frameon=True)
    figure.set_layout_engine("none")
    FigureCanvasAgg(figure)
    return figure


def check_path(path: Path | None) -> None:
    formats = FigureCanvasAgg.get_supported_filetypes()
    check_file_name(path, "graph.pdf", formats, "names no picture format. End it in .png, .pdf or .svg.")


def save(figure: Figure, path: Path | None) -> Figure:
    if path is not None:
        width, height = figure.get_size_inches()
        dpi = min(PRINT_DPI, (MOST_PIXELS / (width * height)) ** 0.5, LONGEST_SIDE / max(width, height))
        figure.savefig(path, dpi=dpi)
    return figure
