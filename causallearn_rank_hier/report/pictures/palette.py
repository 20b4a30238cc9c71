"""The colours, from Okabe and Ito's set for colour-blind readers. None says anything on its own."""

from typing import Any

import numpy as np
from matplotlib.colors import to_hex, to_rgb

from .canvas import PAPER

Pen = dict[str, Any]

BLUE, SKY_BLUE, VERMILION = "#0072b2", "#56b4e9", "#d55e00"
BLUISH_GREEN, REDDISH_PURPLE = "#009e73", "#cc79a7"
INK = "#444444"
POSITIVE, NEGATIVE, UNSIGNED, SHARED_NOISE, BY_NOISE = BLUE, VERMILION, INK, REDDISH_PURPLE, BLUISH_GREEN
FAINT = 0.35  # of the full colour; any less would vanish in print


def tint(colour: str, strength: float) -> str:
    """Opaque, so that it looks the same in every format and where lines cross."""
    return to_hex(tuple(strength * np.array(to_rgb(colour)) + (1 - strength) * np.array(to_rgb(PAPER))))


LATENT: Pen = {"facecolor": tint(SKY_BLUE, 0.25), "edgecolor": INK}
FRAME: Pen = {"facecolor": tint(SKY_BLUE, 0.06), "edgecolor": tint(INK, 0.6)}  # of a cover or a list
COLUMN: Pen = {"facecolor": PAPER, "edgecolor": INK}
