"""From a sample to a `Model`: the search in its own column order, and the steps around it."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from ..data import Sample
from ..graph.dummies import Dummies
from ..graph.knowledge import Knowledge
from ..graph.model import Model
from ..model.likelihood import Estimate
from ..model.nominal import dummies_of
from ..rank.surrogates import PluggedRanks
from ..support.notes import Note, warn
from .base.outcome import Outcome
from .base.problem import Settings, canonical_order, problem_of, three_phases
from .binary import Rereading
from .design.contrasts import searched_with_nominal, with_one_contrast
from .design.unobserved_pairs import with_unobserved_pairs_settled
from .design.waves import Repeats, find_repeats
from .knowledge.patterns import FOUND
from .knowledge.prior import Prior, objection
from .knowledge.tiers import divided_by_tiers, ranks_of
from .orient.directing import RowsAtHand, directed_by_noise
from .pipeline import search
from .verdict import why_unplaced

OWN_TEST_ALPHA = 0.005


class Finding(NamedTuple):
    model: Model
    notes: tuple[str, ...]
    sample: Sample | None  # as it was searched, with any unobserved pairs filled in
    start: Estimate | None  # for the model's fit


def find_model(
    sample: Sample | None,
    names: Sequence[str],
    settings: Settings,
    prior: Prior,
    rank_test: Any = None,
    rows: RowsAtHand | None = None,
    rereading: Rereading | None = None,
) -> Finding:
    """With `rows`, open edges are directed by non-Gaussian noise."""
    outcome, order, filled = _run(sample, names, settings, prior, rank_test, rows)
    if rereading and sample and (sample := rereading.after(outcome, order, sample, settings)):
        outcome, order, filled = _run(sample, names, settings, prior, rank_test, rows)
    model = outcome.as_model(order, names)
    notes = (*outcome.notes, *why_unplaced(model, filled, settings.measured_edges))
    return Finding(model, notes, filled, outcome.estimate)


def _run(
    sample: Sample | None,
    names: Sequence[str],
    settings: Settings,
    prior: Prior,
    rank_test: Any,
    rows: RowsAtHand | None,
) -> tuple[Outcome, list[int], Sample | None]:
    """The outcome, the order of its columns, and the sample with any unobserved pairs filled in."""
    if sample is None:
        order = sorted(range(len(names)), key=names.__getitem__)
        alpha = settings.alpha or OWN_TEST_ALPHA
        return Outcome(three_phases(PluggedRanks(rank_test, order, None, 0), alpha, settings)), order, None
    p, nominal = len(names), [own.name for own in sample.nominal]
    order = [*canonical_order(with_one_contrast(sample).corr, names), *range(p, len(sample.names))]
    given, dummies = prior.adding(causes=nominal), dummies_of(sample, order)
    given.for_columns(names, nominal)  # so that a mistake is refused before any work
    repeats = find_repeats(given, sample, order, settings.tolerance)

    prior = known = given.adding(repeats.scales)
    ordered = [names[i] for i in order[:p]]
    ranks = ranks_of(next(iter(known.orders(names)), []), known.clusters)
    while True:  # again, for as long as the tiers divide a latent that was found
        knowledge = prior.for_columns(names, nominal)
        knowledge = knowledge and knowledge.reordered(order[:p])
        once = partial(_search, order, settings, knowledge, rank_test, repeats, dummies)
        outcome, filled = with_unobserved_pairs_settled(sample, order, once)
        scales = divided_by_tiers(outcome.graph, ordered, ranks)
        divided = prior.adding_unnamed(scales, names)
        if len(divided.clusters) == len(prior.clusters):
            break
        prior = divided

    named = {node: name for node, name in outcome.named.items() if name in known.clusters}
    notes = (*repeats.notes, *_on_undated(given, names), *outcome.notes)
    outcome = replace(outcome, named=named, notes=notes)
    if knowledge:
        numbered = [*ordered, *knowledge.cluster_names, FOUND]
        outcome = _with_objection(outcome, numbered, {*names, *given.clusters, FOUND})
    if rows:
        settings.progress.stage("directions")
        outcome = directed_by_noise(outcome, filled, order, rows, outcome.knowledge)
    return replace(outcome, graph=dummies.merged(outcome.graph), knowledge=knowledge), order[:p], filled


def _search(
    order: list[int],
    settings: Settings,
    knowledge: Knowledge | None,
    rank_test: Any,
    repeats: Repeats,
    dummies: Dummies,
    sample: Sample,
) -> Outcome:
    """The search itself sees neither the lasting noise of repeats, nor dummies."""
    seen = repeats.hidden_in(sample, order)

    def search_in(sample: Sample, knowledge: Knowledge | None) -> Outcome:
        return search(problem_of(sample, order[: len(sample.names)], settings, knowledge, rank_test))

    if knowledge and dummies.groups:
        outcome = searched_with_nominal(search_in, seen, order, knowledge, dummies)
    else:
        outcome = search_in(seen, knowledge)
    return repeats.restored(outcome, sample, order)


def _on_undated(prior: Prior, names: Sequence[str]) -> list[str]:
    if not (undated := [name for name in prior.undated(names) if name not in prior.causes]):
        return []
    alerts: list[str] = [
        Note(
            "Columns without a wave's mark were taken to come before the first wave: {!n}. If one came "
            "later, say so, as in {tiers=?}.",
            undated,
            [[prior.marks[-1]], undated[:1]],
        )
    ]
    warn(alerts)
    return alerts


def _with_objection(outcome: Outcome, names: Sequence[str], users_own: Collection[str]) -> Outcome:
    """`names` go with the numbers of the knowledge. Scales that were found are no claim of the user's."""
    if not (rejected := [own for own in outcome.rejected if all(names[v] in users_own for v in own.nodes)]):
        return outcome
    warn([alert := objection(rejected, names)])
    return replace(outcome, notes=(*outcome.notes, alert))
