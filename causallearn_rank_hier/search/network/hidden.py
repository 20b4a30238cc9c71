"""Add and remove latents for as long as the score improves, and hand on the best few graphs."""

from collections.abc import Callable, Sequence

from ...model.fitting import warmed_up
from ...model.likelihood import Estimate
from ...model.misfit import GOOD_FIT
from ..base.measured_moves import concealed
from ..base.problem import WIDE
from ..base.rivalry import CLOSE, MOST_RIVALS
from ..score.extended_bic import extended_bic, n_unmeasured
from ..score.scored import Scored
from .edges import EdgeSearch
from .latents import starts, with_members_revealed
from .members import as_single_latents, gathered
from .pure_groups import above_pure_groups

Promise = Callable[[Estimate, float], bool]  # whether a graph is within a lag of the other searches

# These only bound the work.
LAG = 8.0  # in score for each column, by which a start may trail the other searches: about half an edge
DETOURS = 2  # graphs in a row, after the best, from which the search goes on in vain
MOST_GATHERED = 10  # of the best graphs that were visited
SLACK = 3  # prices of an edge, by which such a graph may be worse


def finalists(search: EdgeSearch, given: Sequence[Estimate], is_promising: Promise) -> list[Estimate]:
    """From the graphs that other searches have `given`. Only a promising one is followed up."""
    is_ready = (own.observed is search.observed and not own.layout.graph.host for own in given)
    found = [
        own if ready else search.fit(own.layout.graph.flattened(), own) for own, ready in zip(given, is_ready)
    ]
    found = [_revealed(search, own) if is_promising(own, LAG) else own for own in found]
    for estimate in sorted(map(as_single_latents, found), key=search.score):
        if not is_promising(estimate, LAG) and search.problem.n_columns <= WIDE:
            estimate = search.relaxed(estimate)
        if is_promising(estimate, LAG):
            search.improved(estimate)
    problem, leader = search.problem, min([*found, *search.visited.values()], key=search.score)
    graph = leader.layout.graph
    if not Scored(leader, 0.0).fits or problem.penalty.of_thin_parts(graph) or max(graph.size.values()) > 1:
        pure = above_pure_groups(problem.corr, problem.n, problem.alpha)
        if pure.latents and is_promising(begun := search.relaxed(warmed_up(search.observed, pure)), LAG):
            search.improved(begun)
    if not search.visited:
        return found
    best = min([*found, *search.visited.values()], key=search.score)
    if _n_impure(search, best) > 1 or Scored(best, 0.0).misfit > GOOD_FIT:
        _descend(search, is_promising)
        _from_other_roots(search)
    return [*found, *_closest(search)]


def _from_other_roots(search: EdgeSearch) -> None:
    """An edge into a cover that has columns in it turns round only if those pass for children meanwhile."""
    best = gathered(search, min(search.visited.values(), key=search.score))
    if best.layout.graph.measured_members:
        whole = search.fit(concealed(best.layout.graph), best)
        for root in whole.layout.graph.latents:
            if not search.is_spent:
                turned = search.fit(whole.layout.graph.rooted_at(root), whole)
                search.improved(as_single_latents(_revealed(search, turned)))


def _closest(search: EdgeSearch) -> list[Estimate]:
    """The best graphs that were visited, as covers. Gathering saves edges, so it comes before the ranking."""
    visited = sorted(search.visited.values(), key=search.score)[:MOST_GATHERED]
    covers = {own: gathered(search, own) for own in visited}
    scores = {
        own: round(new.chi2 + extended_bic(new.layout.graph, search.problem.n), 3)
        for own, new in covers.items()
    }
    best, *others = sorted(scores, key=scores.__getitem__)[:MOST_RIVALS]
    most = n_unmeasured(covers[best].layout.graph)
    near = [covers[own] for own in (best, *others) if scores[own] < scores[best] + CLOSE]
    near = [own for own in near if n_unmeasured(own.layout.graph) <= most]
    sparser = search.pruned(best, search.price + CLOSE)[:2]
    return [*near, *(gathered(search, search.fit(graph, best)) for graph in sparser)]


def _n_impure(search: EdgeSearch, estimate: Estimate) -> int:
    """The edges that another latent could explain: all but those of pure items, paths and known causes."""
    graph = estimate.layout.graph
    caused = sum(len(graph.children[v]) for v in set(graph.causing) - search.problem.causes)
    return len(graph.shared) + caused + sum(len(graph.latent_parents(v)) > 1 for v in graph.leaves)


def _revealed(search: EdgeSearch, best: Estimate) -> Estimate:
    better = next((new for new in with_members_revealed(search, best) if search.beats(new, best)), None)
    return _revealed(search, better) if better and not search.is_spent else best


def _descend(search: EdgeSearch, is_promising: Promise) -> None:
    best, opened, waited = min(search.visited.values(), key=search.score), set[int](), 0
    while waited <= DETOURS and not search.is_spent:
        share = min(2 * _n_impure(search, best) / search.problem.n_columns, 1.0)
        if not is_promising(best, LAG / 2 * share * (not waited)):
            break
        left = (own for key, own in search.visited.items() if key not in opened)
        current = min(
            (own for own in left if own is best or own.layout.graph.latents), key=search.score, default=None
        )
        if not current or search.score(current) > search.score(best) + SLACK * search.price:
            break
        opened.add(current.layout.graph.signature)
        waited += 1
        for begun in starts(search, current):
            if search.beats(new := search.improved(begun), best):
                best, waited = new, 0
            if not waited or search.is_spent:
                break
