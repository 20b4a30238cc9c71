"""The picture of a result: a path diagram if it has paths, and otherwise its hierarchy."""

from __future__ import annotations

import pandas as pd
from matplotlib.figure import Figure

from ...model.fit import Fit
from ..structure import Structure
from .path_diagram import path_diagram
from .picture import picture


def drawing(structure: Structure, fit: Fit | None, doubt: pd.DataFrame | None) -> Figure:
    """`doubt` is the result's table of paths, where it has one."""
    return path_diagram(structure, fit) if structure.paths else picture(structure)
