"""The picture of a result: a path diagram if it has paths, and otherwise its hierarchy."""

from __future__ import annotations

import pandas as pd
from matplotlib.figure import Figure

from ...data import Sample
from ...graph.structure import Structure
from ...model.fit import Fit
from ..text.short_names import with_short_names
from .caption import add_caption
from .hierarchy import hierarchy
from .path_diagram import path_diagram
from .scene import Fonts
from .weights import Weights


def drawing(
    structure: Structure, fit: Fit | None, path_table: pd.DataFrame | None, sample: Sample | None = None
) -> Figure:
    nominal = [own.name for own in sample.nominal] if sample else []
    weights, shown = Weights(structure, fit, path_table, nominal), with_short_names(structure)
    fonts = Fonts.for_names(shown.names)
    scene, in_words = (path_diagram if structure.path_edges else hierarchy)(shown, weights, fonts)
    add_caption(scene, shown, weights, in_words, fonts.small)
    return scene.figure()
