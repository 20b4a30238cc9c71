"""The picture of a result: a path diagram if it has paths, and otherwise its hierarchy."""

from matplotlib.figure import Figure

from ...graph.covers import Role
from ..document import Document
from .caption import add_caption
from .hierarchy import hierarchy
from .path_diagram import path_diagram
from .scene import Fonts
from .weights import Weights


def drawing(document: Document) -> Figure:
    weights, shown = Weights(document), document.shortened
    fonts = Fonts.for_names(shown.names)
    scene, in_words = (path_diagram if shown.having(Role.PATH) else hierarchy)(shown, weights, fonts)
    add_caption(scene, shown, weights, in_words, fonts.small)
    return scene.figure()
