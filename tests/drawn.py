"""What a figure shows, read from its artists alone. Lengths are in points."""

import re
from itertools import combinations

import numpy as np
from matplotlib.patches import FancyArrowPatch, Polygon
from matplotlib.path import Path
from matplotlib.transforms import Bbox, BboxTransformTo

NUMBER = re.compile(r"[+-]?\d\.\d\d|\(<?\d+%\)")
STEP = 0.25  # between the points at which a line is tested
AT_THE_RIM = 2.0  # matplotlib stops a line this short of its box, to make room for the stroke of its head


def texts(figure):
    return [text.get_text().replace("\N{MINUS SIGN}", "-") for text in figure.axes[0].texts]


def lines(figure):
    return [patch for patch in figure.axes[0].patches if isinstance(patch, FancyArrowPatch)]


def outlines(figure):
    """Of every box, oval and list. The paper behind a weight has none."""
    shapes = (patch for patch in figure.axes[0].patches if isinstance(patch, Polygon))
    return [Path(shape.get_xy(), closed=True) for shape in shapes if shape.get_edgecolor()[3]]


def curve(line):
    """Points along its shaft, which matplotlib draws before its heads."""
    pieces = []
    for piece, code in line.get_path().iter_bezier():
        if code != Path.MOVETO:
            length = np.linalg.norm(np.diff(piece.control_points, axis=0), axis=1).sum()
            pieces.append(piece(np.linspace(0, 1, int(2 * length / STEP) + 2)))
        elif pieces:
            break
    return np.concatenate(pieces)


def extents(figure):
    """Of each text."""
    axes = figure.axes[0]
    return [text.get_window_extent().transformed(axes.transData.inverted()) for text in axes.texts]


def boxes_of_texts(figure):
    """For texts that occur once."""
    return dict(zip(texts(figure), extents(figure)))


def weights_on(figure, line):
    """The weights and probabilities that are written across it."""
    points, boxes = curve(line), zip(texts(figure), extents(figure))
    near = (
        text
        for text, box in boxes
        if Path.unit_rectangle().transformed(BboxTransformTo(box.padded(1.5))).contains_points(points).any()
    )
    return [text for text in near if NUMBER.fullmatch(text)]


def distance_to(outline, point):
    starts, sides = outline.vertices[:-1], np.diff(outline.vertices, axis=0)
    shares = np.clip(((point - starts) * sides).sum(axis=1) / (sides**2).sum(axis=1), 0, 1)
    return np.linalg.norm(starts + shares[:, None] * sides - point, axis=1).min()


def crossings(figure):
    """A point for each line in each shape, its own ends included.

    Only the frame of a cover may be entered, by a line that ends at a shape within it.
    """
    shapes, found = [(outline, _bounds(outline.vertices)) for outline in outlines(figure)], []
    for points in map(curve, lines(figure)):
        ends, reach = points[[0, -1]], _bounds(points).padded(AT_THE_RIM)
        near = [outline for outline, bounds in shapes if bounds.overlaps(reach)]
        own = [outline for outline in near if min(distance_to(outline, end) for end in ends) < AT_THE_RIM]
        between = points[np.linalg.norm(points[:, None] - ends, axis=2).min(axis=1) > AT_THE_RIM]
        for outline in near:
            if not any(end is not outline and outline.contains_points(end.vertices).all() for end in own):
                found += between[outline.contains_points(between)][:1].tolist()
    return found


def covered(figure):
    """The texts that touch another, lie across an outline, or leave the figure."""
    boxes = list(zip(texts(figure), extents(figure)))
    found = [(a, b) for (a, first), (b, second) in combinations(boxes, 2) if first.overlaps(second)]
    shapes, page = outlines(figure), figure.axes[0].viewLim
    for text, box in boxes:
        ink = box.padded(-1)  # an extent has room for accents and descenders
        if any(outline.intersects_bbox(ink, filled=False) for outline in shapes):
            found.append((text, "an outline"))
        if not all(page.contains(*corner) for corner in box.corners()):
            found.append((text, "the margin"))
    return found


def _bounds(points):
    return Bbox([points.min(axis=0), points.max(axis=0)])
