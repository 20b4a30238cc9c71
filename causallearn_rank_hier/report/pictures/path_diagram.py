"""A path model as people draw one: causes at the left, and a weight on each path. Lengths are in points."""

from __future__ import annotations

from collections.abc import Mapping

from matplotlib.figure import Figure

from ...model.fit import Fit
from ..structure import Structure
from ..text.short_names import renamed_fit, short_names
from .arrangement import Box
from .canvas import Lettering
from .caption import caption
from .constructs import SMALL_FONT_SIZE, Construct, weight_lines
from .flow import LONGEST_LINE
from .path_layout import BETWEEN_NODES, Extent, PathLayout, lay_out
from .path_lines import Obstacles, path_line, weight_boxes
from .sheet import BETWEEN_LATENTS, BY_NOISE, BY_NOISE_LEGEND, FONT_SIZE, INK, LINE_HEIGHT, PADDING, Sheet

BEHIND_WEIGHT = {"facecolor": "white", "edgecolor": "none", "zorder": 2.5}  # over the lines, under the text
OPEN_LEGEND = "No arrowhead: direction unknown, weight fitted from left to right"


def path_diagram(structure: Structure, fit: Fit | None) -> Figure:
    fit, structure = fit and renamed_fit(fit, short_names(structure.names)), structure.with_short_names()
    large, small = (Lettering(structure.names, size) for size in (FONT_SIZE, SMALL_FONT_SIZE))
    constructs = {v: Construct(structure, fit, v, large, small) for v in structure.path_nodes}
    weights = [weight_lines(structure, fit, *path) for path in structure.paths]
    sizes = [(max(map(large.width, own), default=0.0) + PADDING, len(own) * LINE_HEIGHT) for own in weights]
    joined = {v for path in structure.paths for v in path}
    extents = {v: Extent(one.width, one.head.height / 2, one.depth) for v, one in constructs.items()}
    layout = lay_out({v: extents[v] for v in extents if v in joined}, structure.paths, max(sizes)[0])

    sheet = Sheet(large)
    for node, centre in (layout.centres | _in_rows_below(layout, extents)).items():
        constructs[node].draw(sheet, *centre)
    heads = {v: constructs[v].head.moved(*centre) for v, centre in layout.centres.items()}
    bodies: list[Box] = [body.moved(*at) for v, at in layout.centres.items() if (body := constructs[v].body)]
    lines = []
    for a, b in structure.paths:
        others = Obstacles([*bodies, *(head for v, head in heads.items() if v not in (a, b))])
        reach = layout.reach[a], layout.reach[b]
        lines.append(path_line((heads[a], heads[b]), reach, layout.lanes[a, b], others))
        sheet.edge(lines[-1], structure.mark(a, b), BETWEEN_LATENTS)
    for own, box in zip(weights, weight_boxes(lines, sizes, [*heads.values(), *bodies]) if fit else ()):
        sheet.box(box, BEHIND_WEIGHT)
        for i, text in enumerate(own):
            sheet.write(box.x, box.top - (i + 0.5) * LINE_HEIGHT, text)

    further_parents = [
        (a, b) for b in structure.in_order(structure.tree.size) for a in structure.above(b)[:-1]
    ]
    sheet.write_below(
        caption(structure, [*further_parents, *structure.side_edges], structure.shared_noise, large.width)
    )
    if fit and any(structure.mark(*path) == "--" for path in structure.paths):
        sheet.write_below([(0, 0.0, OPEN_LEGEND)], INK)
    if structure.by_noise:
        sheet.write_below([(0, 0.0, BY_NOISE_LEGEND)], BY_NOISE["color"])
    return sheet.framed()


def _in_rows_below(layout: PathLayout, extents: Mapping[int, Extent]) -> dict[int, tuple[float, float]]:
    """The centres of the nodes that no path touches."""
    left = min(x - extents[v].width / 2 for v, (x, _) in layout.centres.items())
    right = max(left + LONGEST_LINE, *(x + extents[v].width / 2 for v, (x, _) in layout.centres.items()))
    lanes = [y for own in layout.lanes.values() for _, y in own]
    top = bottom = min([*lanes, *(y - extents[v].down for v, (_, y) in layout.centres.items())])
    centres, x = {}, left
    for node, extent in extents.items():
        if node not in layout.centres:
            if x + extent.width > right:
                x, top = left, bottom
            y = top - BETWEEN_NODES - extent.up
            centres[node] = x + extent.width / 2, y
            x, bottom = x + extent.width + BETWEEN_NODES / 2, min(bottom, y - extent.down)
    return centres
