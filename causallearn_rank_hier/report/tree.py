"""The hierarchy as an indented tree, from the top down. In a path model, items are folded into few lines."""

from collections.abc import Iterator

from ..support.text import GAP, WIDTH, cells, counted, one_line, padded, signed
from .document import Document

MOST_ALIGNED = 44  # one long name should not push every weight to the right
INDENT = "   "  # as wide as a mark and its space

Row = tuple[str, str, str]  # the branch, its weights, and a remark


def tree(document: Document) -> list[str]:
    if not (rows := list(_rows(document))):
        return []
    table = [row for row in rows if isinstance(row, tuple)]
    first = min(max(cells(branch) for branch, _, _ in table), MOST_ALIGNED)
    second = max((cells(weights) for _, weights, remark in table if remark), default=0)
    lines = [row if isinstance(row, str) else GAP.join(map(padded, row, (first, second, 0))) for row in rows]
    lines = [line.rstrip() for line in lines]
    if document.model.paths:
        lines.insert(0, "Scales and their items")
    legend = "-> cause, -- direction unknown, {} latents that share their children."
    if not document.fit:
        return [*lines, "", legend]
    omega = "Omega is the share of the sum of its columns that a latent explains."
    return [*lines, "", f"{legend} Weights are standardised.", omega]


def _remark(document: Document, node: int) -> str:
    if document.model.is_latent(node) and (omega := document.omega(node)) is not None:
        return f"omega {omega:.2f}, {counted(len(document.items_of(node)), 'column')}"
    return document.remarks.get(node, "")


def _rows(document: Document) -> Iterator[Row | str]:
    """A node with several parents is spelt out under the last, and mentioned under the others."""
    model, remarks = document.shortened, document.remarks
    waiting: list[tuple[int, int | None, int]]
    waiting = [(v, None, 0) for v in reversed(model.path_nodes) if model.is_latent(v)]
    while waiting:
        node, parent, depth = waiting.pop()
        branch = model.label(node)
        if parent is not None:
            branch = f"{INDENT * (depth - 1)}{model.mark(parent, node)} {branch}"
            if parent != (home := model.above(node)[-1]):
                yield branch, f"see under {model.label(home)}", ""
                continue
        weights, *more = _details(document, node) or [""]
        yield branch, weights, _remark(document, node)
        yield from (("", detail, "") for detail in more)
        children = model.below(node)
        if model.paths:
            # An item of several covers keeps its own line, which can name them all.
            items = [v for v in children if not model.is_latent(v) and model.above(v) == [node]]
            children = [v for v in children if v not in items]
            yield from _folded(document, node, items, INDENT * depth)
            yield from (
                f"{INDENT * (depth + 1)}{model.label(v)}: {remarks[v]}" for v in items if v in remarks
            )
        waiting += [(child, node, depth + 1) for child in children[::-1]]


def _folded(document: Document, cover: int, items: list[int], indent: str) -> list[str]:
    """Lines break between items, never inside one."""
    model, by_mark = document.model, dict[str, list[str]]()
    for item in items:
        details = _details(document, item)
        if document.fit and len(model.members(cover)) == 1:
            details = [signed(document.weight(*model.arcs(cover, item)[0]))]
        entry, mark = " ".join([document.label(item), *details]), model.mark(cover, item)
        lines = by_mark.setdefault(mark, [])
        if lines and cells(lines[-1] + GAP + entry) <= WIDTH:
            lines[-1] += GAP + entry
        else:
            lines.append(indent + (INDENT if lines else f"{mark} ") + entry)
    return [line for mark in sorted(by_mark) for line in by_mark[mark]]


def _details(document: Document, node: int) -> list[str]:
    """The weights of each member or, without a fit, the parents where the tree does not show them."""
    model, graph, short, details = document.model, document.model.backbone, document.short, []
    members = model.members(node)
    for part in model.in_order(graph.parts(node)) if model.above(node) else ():
        parents = model.named(graph.parents[part])
        is_plain = any(parents == model.members(above) for above in model.flat.parents[node])
        for name in model.named([part]) if parents else ():
            prefix = f"{short.get(name, name)}: " if len(members) > 1 else ""
            if document.fit:
                terms = (f"{signed(document.weight(v, name))} {one_line(short.get(v, v))}" for v in parents)
                details.append(prefix + "  ".join(terms))
            elif not is_plain:
                details.append(f"{prefix}from {one_line(', '.join(short.get(v, v) for v in parents))}")
    return details
