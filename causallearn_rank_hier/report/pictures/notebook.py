"""The view in Jupyter: the picture above the summary."""

from __future__ import annotations

import base64
import html
import io
from collections.abc import Callable

from matplotlib.figure import Figure

from ..structure import Structure
from ..text.summary import headline

MOST_COLUMNS_DRAWN = 200
DPI, CSS_PIXELS_PER_INCH = 180, 120


def notebook_view(structure: Structure, summary: str, draw: Callable[[], Figure]) -> str:
    text = f'<pre class="tex2jax_ignore mathjax_ignore">{html.escape(summary)}</pre>'
    if len(structure.columns) > MOST_COLUMNS_DRAWN:
        return f"<div><p>Too wide to picture here. Use <code>draw(path)</code>.</p>{text}</div>"
    figure, file = draw(), io.BytesIO()
    figure.savefig(file, format="png", dpi=DPI)
    return (
        f'<div><img src="data:image/png;base64,{base64.b64encode(file.getvalue()).decode()}" '
        f'alt="A graph of {headline(structure)}" width="{figure.get_figwidth() * CSS_PIXELS_PER_INCH:.0f}" '
        f'style="max-width: 100%">{text}</div>'
    )
