"""From a sample to a `Model`: the search in its own column order, and then the average's summary."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from .data import Sample
from .effects.average import Average
from .effects.free_fit import open_nodes
from .effects.summary import summarised
from .graph.dummies import Dummies
from .graph.knowledge import Knowledge
from .graph.model import Model, RunnerUp
from .model.basis import sample_basis
from .model.errors import TooLarge
from .model.fitting import final_estimate
from .model.likelihood import Estimate, Observed
from .model.nominal import as_fitted, dummies_of
from .rank.surrogates import PluggedRanks
from .search.base.outcome import Outcome
from .search.base.problem import Settings, canonical_order, problem_of, three_phases
from .search.base.rivalry import closest
from .search.binary import Rereading
from .search.design.contrasts import searched_with_nominal, with_one_contrast
from .search.design.unobserved_pairs import with_unobserved_pairs_settled
from .search.design.waves import Repeats, find_repeats
from .search.knowledge.patterns import FOUND
from .search.knowledge.prior import Prior, objection
from .search.knowledge.tiers import divided_by_tiers, ranks_of
from .search.orient.directing import RowsAtHand, directed_by_noise
from .search.pipeline import search
from .search.verdict import why_unplaced
from .support.notes import Note, warn

OWN_TEST_ALPHA = 0.005
MOST_IN_NETWORK = 25  # nodes; more would take longer to average than to find, with about the same score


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
    outcome, order, filled = _run(sample, names, settings, prior, rank_test)
    if rereading and sample and (sample := rereading.after(outcome, order, sample, settings)):
        outcome, order, filled = _run(sample, names, settings, prior, rank_test)
    if filled and settings.refine:
        outcome = _summed_up(outcome, order, names, filled, settings)
    if filled and rows:
        settings.progress.stage("directions")
        dummies = dummies_of(filled, every := [*order, *range(len(order), len(filled.names))])
        spread, known = replace(outcome, graph=dummies.spread(outcome.graph)), outcome.knowledge
        outcome = directed_by_noise(spread, filled, every, rows, known and known.of_dummies(dummies))
        outcome = replace(outcome, graph=dummies.merged(outcome.graph))
    if outcome.knowledge:  # the summary may have left an outcome of two latents with one
        outcome = replace(outcome, knowledge=outcome.knowledge.with_later_outcomes(outcome.graph))
    model = outcome.as_model(order, names)
    notes = (*outcome.notes, *why_unplaced(model, filled, settings.measured_edges))
    return Finding(model, notes, filled, outcome.estimate)


def _summed_up(
    outcome: Outcome, order: list[int], names: Sequence[str], sample: Sample, settings: Settings
) -> Outcome:
    model = outcome.as_model(order, names)
    count = len(open_nodes(model))
    if count < 2 or count > MOST_IN_NETWORK and not (model.covers and model.tolerance):
        return outcome
    whole = as_fitted(model, sample)
    basis = sample_basis(sample).reordered(whole.order)
    observed = Observed(basis.corr, basis.n, unobserved=basis.unobserved)
    fitted = final_estimate(observed, whole.graph, outcome.estimate)
    try:
        graph = summarised(model, Average(model, sample, lambda: (fitted, basis), settings.progress))
    except TooLarge:
        return outcome
    rivals = closest(graph, [RunnerUp(model.graph, 0.0), *(outcome.rivals or ())])
    return replace(outcome, graph=graph, rivals=rivals)


def _run(
    sample: Sample | None,
    names: Sequence[str],
    settings: Settings,
    prior: Prior,
    rank_test: Any,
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
    orders = [ranks_of(own, known.clusters) for own in known.orders(names)]
    while True:  # again, for as long as the tiers divide a latent that was found
        knowledge = prior.for_columns(names, nominal)
        knowledge = knowledge and knowledge.reordered(order[:p])
        once = partial(_search, order, settings, knowledge, rank_test, repeats, dummies)
        outcome, filled = with_unobserved_pairs_settled(sample, order, once)
        before = prior.observed_among(names), len(prior.clusters)
        for ranks in orders:
            prior = prior.adding_unnamed(*divided_by_tiers(outcome.graph, ordered, ranks, before[0]), names)
        if (set(prior.observed_among(names)), len(prior.clusters)) == (set(before[0]), before[1]):
            break

    named = {node: name for node, name in outcome.named.items() if name in known.clusters}
    notes = (*repeats.notes, *_on_undated(given, names), *outcome.notes)
    outcome = replace(outcome, named=named, notes=notes)
    if knowledge:
        numbered = [*ordered, *knowledge.cluster_names, FOUND]
        outcome = _with_objection(outcome, numbered, {*names, *given.clusters, FOUND})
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
