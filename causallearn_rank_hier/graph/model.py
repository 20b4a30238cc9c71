"""The `Model`: what the search hands on, and all that fits, effects and reports know of the graph.

Its `links` are like lavaan's table of parameters. Each has a `Role`, and a variable may have several parents.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import NamedTuple

import networkx as nx
from causallearn.graph.GeneralGraph import GeneralGraph

from ..support.text import braced
from .adapter import to_general_graph
from .covers import CoverGraph, Role
from .directions import Direction, shown_arrows
from .dummies import Dummies
from .extension import Edge
from .hierarchy import Hierarchy, Level, backbone
from .knowledge import Knowledge
from .naming import Cover


class Link(NamedTuple):
    """An edge between outermost covers or columns, as it was fitted, or a pair that shares noise."""

    source: int
    target: int
    role: Role
    mark: str  # "->", "--" if its direction is unknown, "=>" if non-Gaussian noise gives it, or "<->"


class RunnerUp(NamedTuple):
    graph: CoverGraph
    gap: float  # by which it trails in score
    fits_exactly: bool = False  # while the best only holds roughly, which makes it a rival at any gap


@dataclass(frozen=True, eq=False)
class Model:
    """`graph` is the DAG that is fitted. `places` gives the positions in `names` of each node's variables."""

    graph: CoverGraph
    names: Sequence[str]
    places: Mapping[int, Sequence[int]]
    hierarchy: Hierarchy
    directions: Sequence[Direction] = ()  # from non-Gaussian noise
    tolerance: float = 0.0  # the misfit that the search overlooked
    knowledge: Knowledge | None = None
    lead_of_domains: float | None = None  # in score, over paths alone among the same scales
    rivals: Sequence[RunnerUp] | None = None  # None if no graphs were scored
    dummies: Dummies = field(default_factory=Dummies)  # only while they stand for their nominal causes

    @cached_property
    def links(self) -> list[Link]:
        """The paths, the tree, the other edges, and then the shared noise."""
        roles = dict.fromkeys(self.paths if self.covers else self.other_edges, Role.PATH)
        roles |= {(a, b): Role.FACET if self.is_latent(b) else Role.ITEM for a, b in self.tree.edges}
        for edge in self.other_edges:
            roles.setdefault(edge, self.graph.roles.get(edge) or self.graph.further_parent(edge[0]))
        links = [Link(*edge, role, self.mark(*edge)) for edge, role in roles.items()]
        return links + [Link(a, b, Role.SHARED_NOISE, "<->") for a, b in self.shared_noise]

    def having(self, *roles: Role) -> list[Link]:
        return [link for link in self.links if link.role in roles]

    @property
    def secondary(self) -> list[Link]:
        """Those that are neither paths nor in the tree."""
        return [link for link in self.links if link.role not in (Role.PATH, Role.FACET, Role.ITEM)]

    @property
    def order(self) -> list[int]:
        """The search has its own order of the columns: its column `i` is the user's `order[i]`."""
        return [self.places[v][0] for v in range(self.graph.n_measured)]

    @cached_property
    def backbone(self) -> CoverGraph:
        observed = self.knowledge.observed if self.knowledge else ()
        return backbone(self.graph, self.compelled).changed(dict.fromkeys(observed, ()))

    @cached_property
    def flat(self) -> CoverGraph:
        """The backbone, without covers inside covers."""
        return self.backbone.flattened()

    @cached_property
    def compelled(self) -> set[Edge]:
        return shown_arrows(self.graph, self.directions)

    @cached_property
    def columns(self) -> list[int]:
        """The measured nodes in the user's order."""
        return self.in_order(range(self.graph.n_measured))

    @cached_property
    def loose_columns(self) -> list[int]:
        """Those without any edge."""
        joined = {v for edge in (*self.graph.edges, *self.graph.shared) for v in edge}
        return [v for v in self.columns if v not in joined]

    @cached_property
    def covers(self) -> list[int]:
        """The outermost covers, parents first."""
        return self.in_order(self.flat.latents)

    @cached_property
    def cover_edges(self) -> dict[Edge, bool]:
        """The edges between outermost covers, and whether each has a known direction."""
        top = self.graph.outermost
        edges = {(top(a), top(b)): (a, b) in self.compelled for a, b in self.backbone.latent_edges}
        return dict(sorted(edges.items(), key=lambda item: [self.places[v] for v in item[0]]))

    @cached_property
    def other_edges(self) -> dict[Edge, bool]:
        """Those outside the backbone, paths too, once for each outermost cover; and which are directed."""
        top, backbone = self.graph.outermost, set(self.backbone.edges)
        edges = {
            (top(a), top(b)): (a, b) in self.compelled for a, b in self.graph.edges if (a, b) not in backbone
        }
        return dict(sorted(edges.items(), key=lambda item: [self.places[v] for v in item[0]]))

    @cached_property
    def shared_noise(self) -> list[Edge]:
        """In the user's order of columns."""
        return sorted(((a, b) for a, b in map(self.in_order, self.graph.shared)), key=self.rows)

    @cached_property
    def levels(self) -> list[Level]:
        """Finest first, and the groups of each in the order of their first columns."""
        return [
            dict(sorted(level.items(), key=lambda item: self.rows(item[0])))
            for level in self.hierarchy.levels(self.backbone)
        ]

    @cached_property
    def top(self) -> set[int]:
        """The covers that no domain stands above. An exact graph's own top stops at the first arrow."""
        flat, top = self.flat, set(self.hierarchy.top)
        scales = {a for a, b in flat.edges if not self.is_latent(b)}.difference(self.hierarchy.tier)
        for cover in flat.order:
            if all(parent in top and parent in scales for parent in flat.parents[cover]):
                top.add(cover)
        return top

    @cached_property
    def single_columns(self) -> set[int]:
        """Those that are no items: they have no latent parent, or several, or pass an effect on."""
        flat, whole = self.flat, self.graph.flattened()
        plain = {v for v in self.columns if len(flat.parents[v]) == 1 and v not in whole.children}
        plain.update(v for v in self.covers if v not in self.top)
        # A latent that nothing else measures keeps all of its columns.
        measured = {
            v for v in self.top if sum(flat.size[u] for u in flat.children[v] if u in plain) >= flat.size[v]
        }
        found: set[int] = set()
        for v in [*whole.leaves, *reversed(whole.inner_order)]:
            passes_on = any(u in self.top or u in found for u in whole.children.get(v, ()))
            if not self.is_latent(v) and flat.parents[v] <= measured:
                found.update([v] if passes_on or len(flat.parents[v]) != 1 else [])
        return found

    @cached_property
    def path_nodes(self) -> list[int]:
        """The top covers and the single columns, causes first and otherwise in the user's order."""
        dag = nx.empty_graph(self.top | self.single_columns, nx.DiGraph)
        dag.add_edges_from([(a, b) for a, b in self.graph.flattened().edges if a in dag and b in dag])
        return list(nx.lexicographical_topological_sort(dag, key=lambda v: self.places[v][0]))

    @cached_property
    def paths(self) -> list[Edge]:
        """The edges among `path_nodes` as they were fitted, causes first. A graph of columns has none."""
        place = {v: i for i, v in enumerate(self.path_nodes)} if self.covers else {}
        edges = [(a, b) for a, b in self.graph.flattened().edges if a in place and b in place]
        return sorted(edges, key=lambda edge: [place[v] for v in edge])

    @cached_property
    def tree(self) -> CoverGraph:
        """`flat` without the paths: each of its edges leads down, to a scale or an item."""
        return self.flat.without(set(self.paths))

    @cached_property
    def measures(self) -> dict[int, list[int]]:
        """What gives each latent node its meaning: its items or, if it has more of those, its scales."""
        outer, found = self.graph.outermost, {}
        for node in self.graph.latents:
            own = [v for v in self.backbone.children[node] if outer(node) in self.tree.parents[outer(v)]]
            scales = list(filter(self.is_latent, own))
            found[node] = max([v for v in own if v not in scales], scales, key=len)
        return found

    @property
    def open_edges(self) -> list[Edge]:
        return [
            edge for edge, is_directed in (self.cover_edges | self.other_edges).items() if not is_directed
        ]

    def mark(self, a: int, b: int) -> str:
        """Of an edge of the fitted DAG."""
        if any(one.is_arrow and one[:2] == (a, b) for one in self.directions):
            return "=>"
        return "->" if self.cover_edges.get((a, b), self.other_edges.get((a, b), True)) else "--"

    def causal_order(self) -> list[list[str]]:
        """A tier is the number of latents' groups on the longest path that leads to it."""
        arcs = nx.DiGraph([*self.graph.flattened().edges, *((b, a) for a, b in self.open_edges)])
        groups, depth = nx.condensation(arcs), dict[int, int]()
        tiers: dict[int, list[int]] = {}
        for group in nx.topological_sort(groups):
            depth[group] = max((depth[above] for above in groups.pred[group]), default=0)
            if covers := list(filter(self.is_latent, groups.nodes[group]["members"])):
                depth[group] += 1
                tiers.setdefault(depth[group], []).extend(
                    part for v in covers for part in self.graph.parts(v)
                )
        return [list(self.named(tiers[tier])) for tier in sorted(tiers)]

    def above(self, node: int) -> list[int]:
        """Its parents in the tree. It is shown under the last."""
        return self.in_order(self.tree.parents[node])

    def below(self, node: int) -> list[int]:
        return self.in_order(self.tree.children.get(node, ()))

    def named_covers(self) -> list[Cover]:
        graph, compelled, covers = self.graph, self.compelled, []
        for node in self.in_order(graph.latents):
            # What the whole cover shares is listed there.
            near = set(graph.neighbours(node)).difference(
                graph.neighbours(graph.host[node]) if node in graph.host else ()
            )
            parents, children = (
                {v for v in near if (v, node) in compelled},
                {v for v in near if (node, v) in compelled},
            )
            covers.append(
                Cover(self.members(node), *map(self.named, (parents, children, near - parents - children)))
            )
        return covers

    def general_graph(self) -> GeneralGraph:
        return to_general_graph(self.graph, self.compelled, self.names, self.places)

    def named_levels(self) -> list[list[list[str]]]:
        return [[list(self.named(group)) for group in level] for level in self.levels]

    def is_latent(self, node: int) -> bool:
        return node >= self.graph.n_measured

    def in_order(self, nodes: Iterable[int]) -> list[int]:
        return sorted(nodes, key=lambda node: self.places[node][0])

    def rows(self, nodes: Iterable[int]) -> list[int]:
        """The positions of these nodes' own variables, in `names` and in the tables of the fit."""
        return sorted(place for node in nodes for place in self.places[node])

    def named(self, nodes: Iterable[int]) -> tuple[str, ...]:
        return tuple(self.names[place] for place in self.rows(nodes))

    def members(self, node: int) -> tuple[str, ...]:
        """The names in a cover, those of its inner covers included; or a column's name."""
        return self.named(self.graph.parts(node))

    def arcs(self, a: int, b: int) -> list[tuple[str, str]]:
        """The pairs of variables that an edge between outermost covers or columns joins."""
        graph = self.graph
        if graph.shares_noise(a, b) and not graph.adjacent(a, b):
            return [(self.members(a)[0], self.members(b)[0])]
        pairs = [(u, v) for u in graph.parts(a) for v in graph.parts(b) if u in graph.parents[v]]
        places = sorted(pair for u, v in pairs for pair in product(self.places[u], self.places[v]))
        return [(self.names[i], self.names[j]) for i, j in places]

    def label(self, node: int) -> str:
        return braced(self.members(node))
