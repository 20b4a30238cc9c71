"""What the user knows, by number, and the nearest graph that agrees with it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product

import numpy as np
from numpy.typing import NDArray

from .covers import NOBODY, CoverGraph, Edges, Nodes, Role
from .dummies import Dummies
from .extension import Edge
from .hierarchy import clusters_of

FEWEST_PURE = 2  # columns of a known cluster that have no other latent parent; they say which latent is meant


@dataclass(frozen=True, eq=False)
class Knowledge:
    """The columns are numbered first, then the latents of the known clusters, and then perhaps `found`."""

    n_columns: int
    forbidden: NDArray[np.bool_]  # [a, b] is the edge from a to b
    required: Edges = frozenset()
    tiers: Mapping[int, int] = field(default_factory=dict)
    causes: Nodes = NOBODY
    clusters: tuple[Nodes, ...] = ()
    cluster_names: tuple[str, ...] = ()
    measured_edges: bool = True
    observed: Nodes = NOBODY  # columns that are items of nothing

    @property
    def found(self) -> int | None:
        """The number that stands for every latent that the search finds, if anything is known of those."""
        number = self.n_columns + len(self.clusters)
        return number if number < len(self.forbidden) else None

    @cached_property
    def beyond_found_latents(self) -> Nodes:
        """The numbers of all that no found latent may cause."""
        return (
            NOBODY if self.found is None else frozenset(np.flatnonzero(self.forbidden[self.found]).tolist())
        )

    @property
    def outside_found_scales(self) -> Nodes:
        """Causing and observed columns, and those that no found latent may cause and no known one has."""
        barred = {v for v in self.beyond_found_latents if v < self.n_columns}
        return self.causing_columns | self.observed | barred.difference(*self.clusters)

    @property
    def causing_columns(self) -> Nodes:
        """The known causes, and the columns outside the known clusters that have a required effect."""
        required = {a for a, _ in self.required if a < self.n_columns}
        return self.causes | required.difference(*self.clusters)

    def reordered(self, order: Sequence[int]) -> Knowledge:
        """For a search whose column `i` is column `order[i]` here. Clusters follow their first columns."""
        p, place = self.n_columns, {old: new for new, old in enumerate(order)}
        ranked = sorted(
            range(len(self.clusters)), key=lambda i: min(map(place.__getitem__, self.clusters[i]))
        )
        place |= {p + old: p + new for new, old in enumerate(ranked)}
        place |= {} if self.found is None else {self.found: self.found}
        return replace(
            self,
            forbidden=self.forbidden[np.ix_(list(place), list(place))],
            required=frozenset((place[a], place[b]) for a, b in self.required),
            tiers={place[v]: tier for v, tier in self.tiers.items()},
            causes=frozenset(place[v] for v in self.causes),
            observed=frozenset(place[v] for v in self.observed),
            clusters=tuple(frozenset(place[v] for v in self.clusters[i]) for i in ranked),
            cluster_names=tuple(self.cluster_names[i] for i in ranked),
        )

    def of_dummies(self, dummies: Dummies) -> Knowledge:
        """What holds for a cause holds for each of its columns. Those of two causes may be correlated."""
        p, shift = self.n_columns, len(dummies.further)
        source = [*range(p), *(dummies.head[v] for v in dummies.further), *range(p, len(self.forbidden))]
        forbidden, heads = self.forbidden[np.ix_(source, source)], np.array(list(dummies.head.values()))
        forbidden[np.ix_(list(dummies.head), list(dummies.head))] = heads[:, None] >= heads
        return replace(
            self,
            n_columns=p + shift,
            forbidden=forbidden,
            required=frozenset((a + shift * (a >= p), b + shift * (b >= p)) for a, b in self.required),
            tiers={v: self.tiers[old] for v, old in enumerate(source) if old in self.tiers},
            causes=self.causes.union(dummies.further),
        )

    def latents_in(self, graph: CoverGraph) -> list[int | None]:
        """For each cluster, the single latent that most of its columns have, unless another has taken it."""
        found: list[int | None] = []
        for cluster in self.clusters:
            above = [graph.latent_parents(v) for v in sorted(cluster)]
            votes = Counter(v for parents in above for v in parents if graph.size[v] == 1 and v not in found)
            ranks = {v: (count, above.count(frozenset({v})), -v) for v, count in votes.items()}
            found.append(max(ranks, key=ranks.__getitem__, default=None))
        return found

    def with_clusters(self, graph: CoverGraph) -> CoverGraph:
        """A cluster that has no latent of its own gets one below its present parents."""
        for i, cluster in enumerate(self.clusters):
            own, old = self.latents_in(graph)[i], {v: graph.latent_parents(v) for v in cluster}
            if own is None:
                own = graph.unused_node
                graph = graph.changed({own: old[min(cluster)]}, {own: 1})
            is_marked = sum(parents == {own} for parents in old.values()) >= FEWEST_PURE
            strays = [v for v in cluster if own not in old[v] or not is_marked]
            if strays:
                above = graph.descendants([own]) | {own}
                turned = [(v, u) for v in strays for u in graph.children.get(v, ()) if v not in above]
                graph = graph.without(turned).changed({v: graph.parents[v] - old[v] | {own} for v in strays})
        return graph

    def with_later_outcomes(self, graph: CoverGraph) -> Knowledge:
        """A column in a later tier than another of its cluster is observed, unless the user put it there."""
        groups = [[v for v in own - self.observed if v in self.tiers] for own in clusters_of(graph)]
        later = {v for own in groups for v in own if self.tiers[v] > min(map(self.tiers.__getitem__, own))}
        more = replace(self, observed=self.observed | later.difference(*self.clusters))
        return more if more.has_items_in(graph) else self

    def has_items_in(self, graph: CoverGraph) -> bool:
        """Whether each cover above an observed column is measured without those."""
        flat = graph.flattened()
        return all(
            sum(flat.size[u] for u in flat.children[v] if u not in self.observed) > flat.size[v]
            for v in flat.latents
            if not self.observed.isdisjoint(flat.children[v])
        )

    def on(self, graph: CoverGraph) -> Rules:
        return Rules(self, graph)


class Rules:
    """The knowledge in terms of one graph's nodes. Anything on a cluster that the graph lacks is left out."""

    def __init__(self, knowledge: Knowledge, graph: CoverGraph) -> None:
        self._knowledge, self._graph, p = knowledge, graph, graph.n_measured
        latents = knowledge.latents_in(graph)
        node = dict(enumerate(range(p))) | {p + i: v for i, v in enumerate(latents) if v is not None}
        self.number = {v: number for number, v in node.items()}
        self.latents = {v: knowledge.clusters[number - p] for v, number in self.number.items() if v >= p}
        self.names = {v: knowledge.cluster_names[self.number[v] - p] for v in self.latents}
        self._items = NOBODY.union(*self.latents.values())
        nodes = {number: [v] for number, v in node.items()}
        if (found := knowledge.found) is not None:
            nodes[found] = [v for v in graph.latents if v not in self.latents]
            self.number |= dict.fromkeys(nodes[found], found)
        self.required = {
            edge for a, b in knowledge.required for edge in product(nodes.get(a, ()), nodes.get(b, ()))
        }

    @property
    def kept(self) -> set[Edge]:
        """The required edges, and those from a known cluster's latent to its columns."""
        return self.required | {(latent, v) for latent, own in self.latents.items() for v in own}

    def forbids(self, a: int, b: int) -> bool:
        knowledge, number = self._knowledge, self.number
        if a < knowledge.n_columns and not knowledge.measured_edges:
            return True
        if b in knowledge.causes and a not in knowledge.causes or a in self.latents.get(b, ()):
            return True
        if a in number and b in number and knowledge.forbidden[number[a], number[b]]:
            return True
        if (b, a) in self.required:
            return True
        if a in self._items and b >= knowledge.n_columns and (a, b) not in self.required:
            return True  # an item does not stand in for its scale
        # Nothing reaches an earlier tier by way of a latent either.
        tier = self.tier(a)
        if tier is None or b < knowledge.n_columns:
            return tier is not None and knowledge.tiers.get(b, tier) < tier
        return any(knowledge.tiers.get(number.get(v, -1), tier) < tier for v in self._graph.descendants([b]))

    def tier(self, node: int) -> int | None:
        """A latent that has none of its own takes the earliest of its columns, or else of its scales."""
        tiers, graph = self._knowledge.tiers, self._graph
        own = tiers.get(self.number.get(node, -1))
        if own is not None or not tiers or node < graph.n_measured:
            return own
        below = [v for v in graph.children[node] if v < graph.n_measured] or graph.children[node]
        return min((tier for tier in map(self.tier, below) if tier is not None), default=None)

    def forbids_shared_noise(self, a: int, b: int) -> bool:
        """Shared noise is a hidden cause, so it is no way round a ban on latents, or on both directions."""
        knowledge = self._knowledge
        is_uncaused = any(v in knowledge.causes or v in knowledge.beyond_found_latents for v in (a, b))
        return is_uncaused or self.forbids(a, b) and self.forbids(b, a)

    def settled(self) -> Edges:
        """The graph's edges that may not be turned."""
        return frozenset((a, b) for a, b in self._graph.edges if self.forbids(b, a))

    def imposed(self) -> CoverGraph:
        """An equivalent graph that agrees, if there is one. Otherwise edges are added, turned or dropped."""
        graph = self._graph
        ranked = graph.latents_first
        graph = graph.without([(a, b) for a, b in graph.edges if self.forbids(a, b) and self.forbids(b, a)])
        for a, b in sorted(self.required):
            graph = graph if graph.adjacent(a, b) else graph.changed({b: graph.parents[b] | {a}})
        fixed = self.required | {
            e for a, b in graph.edges for e in ((a, b), (b, a)) if self.forbids(*e[::-1])
        }
        changing = {v for a, b in fixed if a not in graph.parents[b] for v in (a, b)}
        nodes = changing.union(graph.inner)
        ranked = [v for v in ranked if v in nodes] + sorted(nodes.difference(ranked))
        if changing or graph.causing or not graph.is_acyclic:
            graph = graph.reoriented(ranked, {(a, b) for a, b in fixed if b in nodes})
        rules = Rules(self._knowledge, graph)
        graph = graph.without([edge for edge in rules.broken_edges() if edge not in rules.required])
        shared = (e for e in graph.shared if not (graph.adjacent(*e) or self.forbids_shared_noise(*e)))
        return replace(graph, shared=frozenset(shared))

    def broken_edges(self) -> list[Edge]:
        return [edge for edge in self._graph.edges if self.forbids(*edge)]

    def marked(self) -> CoverGraph:
        """The graph with its settled edges, and with the cross-loadings of known columns set aside."""
        graph = self._graph
        crossing = {
            (other, column)
            for own, cluster in self.latents.items()
            for column in cluster
            for other in graph.latent_parents(column) - {own}
        }
        roles = dict.fromkeys(crossing, Role.CROSS_LOADING) | dict(graph.roles)
        return replace(graph, settled=self.settled() | crossing, roles=roles)
