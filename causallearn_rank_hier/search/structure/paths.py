"""The best paths for given domains, and the one score that all readings of the scales share."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, zip_longest
from math import comb, inf, log

import numpy as np

from ...graph.covers import CoverGraph, Nodes
from ...graph.extension import Edge
from ...graph.knowledge import Rules
from ...model.directions import edge_odds
from ...model.likelihood import Estimate, maximise
from ...model.start import start
from ...support.matrices import Floats
from ..base.rivalry import CLOSE
from ..dags.learner import Learner
from ..scales.constants import SALIENT
from ..scales.factors import fit_factors
from .constructs import ScaleSums
from .weighing import Weighing

Domains = frozenset[Nodes]  # each as the scales below it; any two are apart, or one holds the other

USUAL_ROWS = 1000  # for which `Weighing` gives the price of a path
LEAST_PRICE = 2.0  # AIC's
KEPT_SIGNAL = 0.1  # of the weakest direction, when the noise is taken out; Fuller's guard against overshoot
PRECISION = 0.05  # of chi-square
# These only bound the work.
PRICE_SHARES = (1.0, 0.6)  # at which DAGs are proposed, since the learner only approximates the score
MOST_FITTED, WEAKEST_TRIED = 4, 3  # of the proposed DAGs, and of the paths in each round of pruning
SMALL = 16  # variables; among more, the first DAG stands


@dataclass(frozen=True, eq=False)
class Reading:
    """Its graph has the variables of `ScaleSums` for columns, and the domains for latents."""

    domains: Domains
    top: list[int]
    estimate: Estimate
    prices: float

    @property
    def graph(self) -> CoverGraph:
        return self.estimate.layout.graph

    @property
    def score(self) -> float:
        return round(self.estimate.chi2 + self.prices, 3)

    @cached_property
    def paths(self) -> list[Edge]:
        return [(a, b) for a, b in self.graph.edges if b in self.top]

    @property
    def n_facets(self) -> int:
        return len(self.graph.size) - len(self.top)

    def is_salient(self, domains: Iterable[int]) -> bool:
        """Whether everything below these domains has a loading that a researcher would interpret."""
        implied, error_variance = self.estimate.implied, self.estimate.observed.error_variance
        signal = implied.diagonal() - np.pad(error_variance, (0, len(implied) - len(error_variance)))
        facets = [(a, b) for a in domains for b in self.graph.children[a] if b not in self.top]
        return all(implied[a, b] ** 2 >= SALIENT**2 * signal[a] * signal[b] for a, b in facets)


class PathSearch:
    def __init__(self, constructs: ScaleSums, weighing: Weighing) -> None:
        self.constructs, self.observed, self.weighing = constructs, constructs.observed, weighing
        self.count = len(constructs.nodes)
        self.price = max(weighing.path + 2 * log(self.observed.n / USUAL_ROWS), LEAST_PRICE)
        self._found: dict[Domains, Reading] = {}
        self.visited: list[Reading] = []

    def reading(self, domains: Domains = frozenset()) -> Reading:
        """The learner of DAGs proposes paths among the top nodes. Fits that allow for noise judge them."""
        if domains not in self._found:
            tree = self.tree(domains)
            top = [v for v in tree.size if not tree.parents[v]]
            best = None
            for graph in self._proposals(tree, top)[: MOST_FITTED if self.count <= SMALL else 1]:
                rival = self._fitted(domains, top, graph, best)
                best = rival if best is None or rival.score < best.score else best
            assert best
            self._found[domains] = self._pruned(best) if self.count <= SMALL else best
        return self._found[domains]

    def tree(self, domains: Domains) -> CoverGraph:
        """The domains, numbered from the smallest, each above what it holds."""
        heads, edges = list(range(self.count)), []
        for node, domain in enumerate(sorted(domains, key=lambda own: (len(own), min(own))), self.count):
            edges += [(node, head) for head in {heads[v] for v in domain}]
            heads = [node if v in domain else head for v, head in enumerate(heads)]
        sizes = dict.fromkeys(range(self.count, self.count + len(domains)), 1)
        return CoverGraph.of(self.count, sizes, edges)

    def whole(self, graph: CoverGraph) -> tuple[CoverGraph, list[int]]:
        """The graph with the scales' items below it, and the node that each of its own has there."""
        below = self.constructs.graph
        new = list(range(below.unused_node, below.unused_node + len(graph.latents)))
        nodes = self.constructs.nodes + new
        parents = {nodes[v]: [nodes[u] for u in above] for v, above in graph.parents.items()}
        return below.changed(parents, dict.fromkeys(new, 1)), nodes

    def _rules(self, graph: CoverGraph) -> tuple[Rules | None, list[int]]:
        whole, nodes = self.whole(graph)
        knowledge = self.constructs.knowledge
        return knowledge.on(whole) if knowledge else None, nodes

    def learner(self, tree: CoverGraph, top: list[int]) -> tuple[Learner, float, list[int]]:
        """With the price of one more path where each node has one, and each node's number in the learner."""
        corr, reliability = self._among(tree, top)
        rules, nodes = self._rules(tree)
        # A correlation between two constructs is seen through the noise of both.
        n = self.observed.n * reliability**2
        learner = Learner(corr, n, [nodes[v] for v in top], rules)
        return learner, self.price + 2 * log(max((len(top) - 3) / 2, 1)), nodes

    def _proposals(self, tree: CoverGraph, top: list[int]) -> list[CoverGraph]:
        learner, price, nodes = self.learner(tree, top)
        shares = PRICE_SHARES if self.count <= SMALL else PRICE_SHARES[:1]
        proposed = (learner.best(price * share) for share in shares)
        own, found = {node: v for v, node in enumerate(nodes)}, dict[int, CoverGraph]()
        for dag in filter(None, chain(*zip_longest(*proposed))):
            graph = tree.changed({own[v]: [own[u] for u in parents] for v, parents in dag.items()})
            found.setdefault(graph.signature, graph)
        return list(found.values())

    def _among(self, tree: CoverGraph, top: list[int]) -> tuple[Floats, float]:
        """The top nodes' correlations without noise, and their mean reliability."""
        labels = np.zeros(self.count, np.intp)
        for label, node in enumerate(top):
            labels[[v for v in tree.descendants([node]) | {node} if v < self.count]] = label
        corr, error_variance = self.observed.cov, self.observed.error_variance
        reliability = 1 - error_variance
        if tree.latents:
            factors, is_domain = fit_factors(corr, labels), np.array(top) >= self.count
            error = np.where(is_domain, 1 / factors.reliabilities - 1, 0.0)
            corr = (factors.corr + np.diag(error)) / np.sqrt(np.outer(1 + error, 1 + error))
            error_variance = np.where(
                is_domain, 1 - factors.reliabilities, np.bincount(labels, error_variance)
            )
            reliability = 1 - error_variance
        root = np.sqrt(error_variance)
        most = np.linalg.eigvalsh(np.linalg.inv(corr) * np.outer(root, root))[-1]
        return corr - np.diag(error_variance) * min((1 - KEPT_SIGNAL) / most, 1.0), float(reliability.mean())

    def _fitted(self, domains: Domains, top: list[int], graph: CoverGraph, rival: Reading | None) -> Reading:
        """The fit is left unfinished if it cannot come close to the `rival`."""
        weighing, facets = self.weighing, len(graph.size) - len(top)
        prices = self.price * len(graph.edges) - weighing.facet * facets + weighing.part * graph.n_parts
        # Every number of paths is as likely as any other, so one of many possible paths must gain more.
        prices += 2 * log(comb(comb(len(top), 2), len(graph.edges) - facets))
        begun = start(self.observed, graph, rival.estimate if rival else None)
        estimate = maximise(begun, PRECISION, rival.score + CLOSE - prices if rival else inf)
        self.visited.append(Reading(domains, top, estimate, prices))
        return self.visited[-1]

    def _pruned(self, best: Reading) -> Reading:
        rules, nodes = self._rules(best.graph)
        while True:
            graph, estimate = best.graph, best.estimate
            odds = {
                (a, b): round(edge_odds(estimate, a, b, sorted(graph.parents[b] - {a}))[0], 9)
                for a, b in best.paths
                if not (rules and (nodes[a], nodes[b]) in rules.required)
            }
            weakest = sorted(odds, key=odds.__getitem__)[:WEAKEST_TRIED]
            fewer = (self._fitted(best.domains, best.top, graph.without([edge]), best) for edge in weakest)
            if not (better := next((rival for rival in fewer if rival.score < best.score), None)):
                return best
            best = better
