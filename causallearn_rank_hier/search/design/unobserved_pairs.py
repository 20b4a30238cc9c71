"""Search when some pairs of columns were never observed together.

Their entries in the matrix must speak neither for nor against a graph. So each graph that is found fills
them in as it implies, and the search runs again until the graph stays the same.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import connected_components

from ...data import Sample
from ...data.checks import flagged
from ...data.unobserved import as_flags
from ...graph.covers import CoverGraph
from ...graph.hierarchy import clusters_of
from ...model.refitting import filled
from ...support.notes import Note
from ..base.outcome import Outcome

MOST_SEARCHES = 3


def with_unobserved_pairs_settled(
    sample: Sample, order: list[int], search: Callable[[Sample], Outcome]
) -> tuple[Outcome, Sample]:
    """The outcome, and the sample in which it has filled the pairs. `order` is the graph's own."""
    outcome = search(sample)
    if not sample.unobserved:
        return outcome, sample
    for _ in range(MOST_SEARCHES - 1):
        sample = filled(sample, order, _without_unseen_links(outcome, sample, order), outcome.estimate)
        previous, outcome = outcome, search(sample)
        if outcome.graph.signature == previous.graph.signature:
            break
    notes = (*outcome.notes, *_on_unlinked_clusters(outcome.graph, sample, order))
    return replace(outcome, notes=notes), filled(sample, order, outcome.graph, outcome.estimate)


def _on_unlinked_clusters(graph: CoverGraph, sample: Sample, order: list[int]) -> Iterator[str]:
    unobserved = as_flags(sample.unobserved, range(len(order)))
    for columns in sorted(sorted(order[v] for v in cluster) for cluster in clusters_of(graph)):
        n_parts, part = connected_components(~unobserved[np.ix_(columns, columns)])
        if n_parts > 1:
            names = [sample.names[j] for j in columns]
            yield (
                Note(
                    "{!n:4} were never observed with {!n:4}. They form one cluster because that is simpler, "
                    "but two latents would fit as well. {known_clusters} keeps them apart.",
                    flagged(names, part == 0),
                    flagged(names, part != 0),
                )
            )


def _without_unseen_links(outcome: Outcome, sample: Sample, order: list[int]) -> CoverGraph:
    """A link across an unobserved pair would keep the very entry that suggested it."""
    unseen = {(order.index(a), order.index(b)) for pair in sample.unobserved for a, b in (pair, pair[::-1])}
    graph = outcome.graph.without(unseen.intersection(outcome.graph.edges))
    return replace(graph, shared=graph.shared - unseen)
