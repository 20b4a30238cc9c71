"""What a search returns."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from copy import deepcopy
from dataclasses import replace
from functools import cached_property
from itertools import combinations
from typing import Any, Literal

import networkx as nx
import numpy as np
import pandas as pd
from causallearn.graph.GeneralGraph import GeneralGraph
from causallearn.graph.GraphClass import CausalGraph
from causallearn.utils.GraphUtils import GraphUtils
from matplotlib.figure import Figure

from .data import Sample
from .data.origin import Origin, categories_of
from .data.other_samples import sample_of_matrix, sample_of_rows
from .effects.average import FIELDS, Average, check_ends
from .effects.constructs import Constructs, FreeConstructs
from .effects.effect import Effect
from .graph.ancestral import as_pag, pag_marks
from .graph.model import Model
from .graph.naming import Cover
from .model.fit import Fit, latent_scores
from .model.nominal import as_fitted
from .model.refitting import confirmed, estimate_of, fit_graph
from .rank.ci_test import RankTest
from .report.document import Document
from .report.evidence import Evidence, Latents
from .report.exports.graphs import dot_label, to_networkx
from .report.exports.lavaan import safe_names, to_lavaan
from .report.html.page import check_destination, report, short_report, write
from .report.pictures.canvas import Path, check_path, save
from .report.pictures.drawing import drawing
from .report.renaming import checked_names, rename_in_place
from .report.rivals import Rival, rival_of
from .report.summary import headline, summary
from .store.arrays import State
from .store.results import from_state, to_state
from .support.notes import Note
from .support.progress import Progress
from .support.threads import one_thread
from .support.version import __version__


class LatentHierarchy(CausalGraph):
    """A `CausalGraph` over measured and latent variables. Get one from `rank_hier`.

    Attributes
    ----------
    G : GeneralGraph
        The Markov equivalence class: the columns in their order, then the latents.
    clusters : list of list of str
        Columns that share their latent parents. Each column appears once, alone if it has none.
    levels : list of list of list of str
        Partitions of the columns, finest first. The first is `clusters`, and each further one merges
        groups of the one before into the columns below one cover.
    covers : list of Cover
        The latent covers, from the top of the hierarchy down.
    causal_order : list of list of str
        The latents in tiers, causes first.
    tolerance : float
        The misfit that the search overlooked, as an RMSEA. Zero means exact rank constraints.


    Examples
    --------
    >>> from causallearn_rank_hier import rank_hier
    >>> from causallearn_rank_hier.evaluation import example_graph, simulate
    >>> data = simulate(example_graph("two_factors"), 1000, random_state=0)
    >>> cg = rank_hier(data)
    >>> cg
    <LatentHierarchy: 2 latents in 2 covers over 6 columns>
    >>> cg.G.get_node_names()[-3:]
    ['X6', 'L1', 'L2']
    """

    def __init__(
        self, model: Model, sample: Sample | None, notes: Sequence[str] = (), show_progress: bool = False
    ) -> None:
        super().__init__(0)  # for any more nodes, it would build a complete graph edge by edge
        self._model, self._sample, self._shows_progress = (
            model,
            sample and replace(sample, influences=None),
            show_progress,
        )
        self._origin = Origin(version=__version__)
        self.G = model.general_graph()
        self.sepset = np.empty((len(model.names),) * 2, object)
        self.levels: list[list[list[str]]] = model.named_levels()
        self.clusters: list[list[str]] = self.levels[0]
        self.covers: list[Cover] = model.named_covers()
        self.tolerance: float = model.tolerance
        self._notes: tuple[str, ...] = (*(sample.notes if sample else ()), *notes)

    @property
    def notes(self) -> tuple[str, ...]:
        """What was recognised in the data, and why a column has no place in the graph.

        Returns
        -------
        tuple of str

        Examples
        --------
        >>> from causallearn_rank_hier import rank_hier
        >>> from causallearn_rank_hier.evaluation import example_graph, simulate
        >>> data = simulate(example_graph("unrelated"), 1000, random_state=0)
        >>> rank_hier(data).notes[-1].split(":")[0]
        "No edge was found for 'X9'"
        """
        return tuple(map(str, self._notes))

    @notes.setter
    def notes(self, notes: Iterable[str]) -> None:
        known = {own: own for own in self._notes}  # one that is handed back as text keeps its parts
        self._notes = tuple(own if isinstance(own, Note) else known.get(str(own), str(own)) for own in notes)

    @cached_property
    def fit(self) -> Fit:
        """The maximum-likelihood fit of the graph: its test, indices, weights and noise variances.

        Returns
        -------
        Fit

        Examples
        --------
        >>> from causallearn_rank_hier import rank_hier
        >>> from causallearn_rank_hier.evaluation import example_graph, simulate
        >>> data = simulate(example_graph("two_factors"), 1000, random_state=0)
        >>> cg = rank_hier(data)
        >>> cg.fit.df, bool(cg.fit.rmsea < 0.05)
        (8, True)
        """
        with one_thread():
            return fit_graph(self._with_dummies(), self._checked_sample(), None)

    @property
    def paths(self) -> pd.DataFrame:
        """The probability and the weight of each direct edge between constructs and single columns.

        Returns
        -------
        DataFrame
            A row for each `cause` and `effect`, the likeliest first. `p_direct` averages over the graphs that
            the data and the knowledge allow. `weight`, with its 95% interval from `low` to `high`, is the
            standardised weight if the edge is there.

        Examples
        --------
        >>> from causallearn_rank_hier import rank_hier
        >>> from causallearn_rank_hier.evaluation import example_graph, simulate
        >>> data = simulate(example_graph("collider"), 2000, weights="survey", random_state=0)
        >>> cg = rank_hier(data)
        >>> sorted(cg.paths.query("p_direct > 0.8")[["cause", "effect"]].to_numpy().tolist())
        [['L1', 'L3'], ['L2', 'L3'], ['L3', 'L4']]
        """
        with one_thread():
            return self._average.table[FIELDS].copy()

    def effect(self, cause: str, effect: str) -> Effect:
        """The standardised total effect of one latent or column on another, averaged over graphs.

        Parameters
        ----------
        cause, effect : str
            The names of two latents or columns.

        Returns
        -------
        Effect
            Its size, its interval, and the probability that there is any. `print` gives it in words.

        Examples
        --------
        >>> from causallearn_rank_hier import rank_hier
        >>> from causallearn_rank_hier.evaluation import example_graph, simulate
        >>> data = simulate(example_graph("collider"), 2000, weights="survey", random_state=0)
        >>> cg = rank_hier(data)
        >>> cg.effect("L1", "L3").p_effect > 0.8
        True
        """
        check_ends(self._model, cause, effect)
        with one_thread():
            found = self._average.effect(str(cause), str(effect))
        return replace(found, categories=categories_of(self._sample, self._origin).get(str(cause), ()))

    @property
    def constructs(self) -> Constructs:
        """The correlations of the latents and covariates that `paths` is about, for any other search.

        Returns
        -------
        Constructs
            `corr`, which is estimated anew on each use with a path between every two, and its `n_samples`.

        Examples
        --------
        >>> from causallearn_rank_hier import rank_hier
        >>> from causallearn_rank_hier.evaluation import example_graph, simulate
        >>> data = simulate(example_graph("collider"), 2000, weights="survey", random_state=0)
        >>> constructs = rank_hier(data).constructs
        >>> list(constructs.corr), constructs.n_samples < 2000
        (['L1', 'L2', 'L3', 'L4'], True)
        """
        with one_thread():
            return FreeConstructs(self._model, self._checked_sample(), self.fit).table()

    @property
    def rivals(self) -> list[Rival]:
        """Up to five other graphs that the search met and that score nearly as well.

        Returns
        -------
        list of Rival
            The closest first.

        Examples
        --------
        >>> from causallearn_rank_hier import rank_hier
        >>> from causallearn_rank_hier.evaluation import example_graph, simulate
        >>> data = simulate(example_graph("two_factors"), 1000, random_state=0)
        >>> cg = rank_hier(data)
        >>> all(rival.gap < 10 for rival in cg.rivals)
        True
        """
        return [rival_of(self._model, runner_up) for runner_up in self._model.rivals or ()]

    def confirm(
        self,
        data: Any = None,
        *,
        cov: Any = None,
        n_samples: int | None = None,
        na_values: Any = None,
        screen_rows: bool = False,
    ) -> Fit:
        """Fit the same graph to other rows, or to their matrix.

        Its test and its errors are honest, since these rows had no part in choosing the graph.

        Parameters
        ----------
        data : array or data frame, optional
            The other rows. Give these, or `cov` with `n_samples`.
        cov, n_samples, na_values, screen_rows
            As in `rank_hier`.

        Returns
        -------
        Fit

        Examples
        --------
        >>> from causallearn_rank_hier import rank_hier
        >>> from causallearn_rank_hier.evaluation import example_graph, simulate
        >>> data = simulate(example_graph("two_factors"), 1000, random_state=0)
        >>> cg = rank_hier(data)
        >>> first, second = data[:500], data[500:]
        >>> bool(rank_hier(first).confirm(second).pvalue > 0.01)
        True
        """
        model, first = self._with_dummies(), self._checked_sample()
        if (data is None) == (cov is None) or (cov is None) != (n_samples is None):
            raise ValueError("Pass either data, or cov with n_samples, and not both.")
        if cov is None:
            causes = model.named(model.knowledge.causes) if model.knowledge else ()
            sample = sample_of_rows(first, data, causes, na_values, screen_rows)
        else:
            sample = sample_of_matrix(first, cov, n_samples)
        with one_thread():
            return confirmed(model, sample, self.fit, estimate_of(self.fit, model, first)[0])

    @cached_property
    def _average(self) -> Average:
        model, sample = self._with_dummies(), self._checked_sample()
        return Average(
            self._model, sample, lambda: estimate_of(self.fit, model, sample), Progress(self._shows_progress)
        )

    @property
    def test(self) -> Any:
        """The test behind `ci_test`.

        Returns
        -------
        RankTest
            Of the columns, unless `set_ind_test` gave another test.

        Examples
        --------
        >>> from causallearn_rank_hier import rank_hier
        >>> from causallearn_rank_hier.evaluation import example_graph, simulate
        >>> data = simulate(example_graph("two_factors"), 1000, random_state=0)
        >>> cg = rank_hier(data)
        >>> cg.test.rank(["X1", "X2"], ["X4", "X5"])
        1
        """
        given = vars(self)["test"]
        return self._rank_test if given is None and self._sample else given

    @test.setter
    def test(self, test: Any) -> None:
        self.__dict__["test"] = test

    @cached_property
    def _rank_test(self) -> RankTest:
        return RankTest._of(self._checked_sample())._by_variables()

    def ci_test(self, i: int, j: int, S: Iterable[int] | None = None) -> float:
        """Test whether two columns are independent given others, as after `pc`.

        Parameters
        ----------
        i, j : int
            The places of two columns in `G`.
        S : iterable of int, optional
            The places of the columns that are held fixed.

        Returns
        -------
        float
            The p-value.

        Examples
        --------
        >>> from causallearn_rank_hier import rank_hier
        >>> from causallearn_rank_hier.evaluation import example_graph, simulate
        >>> data = simulate(example_graph("two_factors"), 1000, random_state=0)
        >>> cg = rank_hier(data)
        >>> bool(cg.ci_test(0, 1, [2]) < 0.05)  # they share a latent
        True
        """
        given = [] if S is None else list(S)
        if vars(self)["test"] is not None:
            return super().ci_test(i, j, given)
        for place, name in list(enumerate(self._model.names))[len(self._model.order) :]:
            if any(node in (place, name) for node in (i, j, *given)):
                raise ValueError(
                    f"Node {place} is the latent {name!r}, and ci_test takes only columns. "
                    "Use evidence() to test what a latent separates."
                )
        return self._rank_test(i, j, given)

    @property
    def causal_order(self) -> list[list[str]]:
        """The latents in tiers, causes first.

        Returns
        -------
        list of list of str
            Latents that undirected edges join share a tier.

        Examples
        --------
        >>> from causallearn_rank_hier import rank_hier
        >>> from causallearn_rank_hier.evaluation import example_graph, simulate
        >>> data = simulate(example_graph("collider"), 2000, weights="survey", random_state=0)
        >>> cg = rank_hier(data)
        >>> cg.causal_order
        [['L1', 'L2'], ['L3'], ['L4']]
        """
        return self._model.causal_order()

    def _checked_sample(self) -> Sample:
        if self._sample is None:
            raise ValueError("This graph was found without data. Pass data or cov along with rank_test.")
        return self._sample

    def scores(self, data: Any) -> pd.DataFrame:
        """The expected value of each latent in each row.

        Parameters
        ----------
        data : array or data frame
            Rows with the columns that were analysed. They may be new, and may have missing cells.

        Returns
        -------
        DataFrame
            A column for each latent. Latents have unit variance, and the sign and rotation of the weights.

        Examples
        --------
        >>> from causallearn_rank_hier import rank_hier
        >>> from causallearn_rank_hier.evaluation import example_graph, simulate
        >>> data = simulate(example_graph("two_factors"), 1000, random_state=0)
        >>> cg = rank_hier(data)
        >>> scores = cg.scores(data)
        >>> list(scores), len(scores)
        (['L1', 'L2'], 1000)
        """
        values = latent_scores(self.fit, self._checked_sample().standardise(data))
        index = data.index if isinstance(data, pd.DataFrame) else None
        return pd.DataFrame(values, index=index, columns=self._model.names[len(self._model.order) :])

    def summary(self) -> str:
        """The fit, any paths, the hierarchy with its weights, and what the data leave open.

        Returns
        -------
        str
            What `print(cg)` shows.

        Examples
        --------
        >>> from causallearn_rank_hier import rank_hier
        >>> from causallearn_rank_hier.evaluation import example_graph, simulate
        >>> data = simulate(example_graph("two_factors"), 1000, random_state=0)
        >>> cg = rank_hier(data)
        >>> cg.summary().splitlines()[0]
        'Latent hierarchy: 2 latents in 2 covers over 6 columns'
        """
        return summary(self._document())

    def draw(self, path: Path | None = None) -> Figure:
        """Draw the graph with its weights.

        Parameters
        ----------
        path : str or path, optional
            Where to save the picture. Its ending, such as .png, .svg or .pdf, sets the format.

        Returns
        -------
        matplotlib.figure.Figure
            One that pyplot does not track.

        Examples
        --------
        >>> from causallearn_rank_hier import rank_hier
        >>> from causallearn_rank_hier.evaluation import example_graph, simulate
        >>> data = simulate(example_graph("two_factors"), 1000, random_state=0)
        >>> cg = rank_hier(data)
        >>> figure = cg.draw("graph.svg")
        """
        check_path(path)
        return save(drawing(self._document(is_typeset=True)), path)

    def to_html(self, path: Path | None = None) -> str:
        """Write a report for colleagues: one web page that works offline.

        It has the findings, the picture, the paths, the scales, the fit, what is left open, what was done to
        the data, and a paragraph of method.

        Parameters
        ----------
        path : str or path, optional
            Where to save it. It must end in .html.

        Returns
        -------
        str
            The page.

        Examples
        --------
        >>> from causallearn_rank_hier import rank_hier
        >>> from causallearn_rank_hier.evaluation import example_graph, simulate
        >>> data = simulate(example_graph("two_factors"), 1000, random_state=0)
        >>> cg = rank_hier(data)
        >>> page = cg.to_html("report.html")
        >>> "2 scales of 3 items" in page
        True
        """
        check_destination(path)
        return write(report(self._document(is_typeset=True)), path)

    def rename(self, names: Mapping[str, str]) -> LatentHierarchy:
        """Give latents or columns new names.

        Parameters
        ----------
        names : mapping of str to str
            Each old name with its new one.

        Returns
        -------
        LatentHierarchy
            A copy whose graph, summary, picture, scores, effects and exports use the new names.

        Examples
        --------
        >>> from causallearn_rank_hier import rank_hier
        >>> from causallearn_rank_hier.evaluation import example_graph, simulate
        >>> data = simulate(example_graph("two_factors"), 1000, random_state=0)
        >>> cg = rank_hier(data)
        >>> named = cg.rename({"L1": "verbal", "L2": "spatial"})
        >>> list(named.scores(data)), list(cg.scores(data))
        (['verbal', 'spatial'], ['L1', 'L2'])
        """
        new, other = checked_names(names, self._model.names, len(self._model.order)), deepcopy(self)
        rename_in_place(other.__dict__, new)
        return other

    def evidence(self, cover: Latents | None = None, other: Latents | None = None) -> Any:
        """The rank test behind a cover, or behind the edge or its absence between two variables.

        Parameters
        ----------
        cover : str or Cover, optional
            The name of a latent or column, or an item of `covers`.
        other : str or Cover, optional
            The other end of the edge.

        Returns
        -------
        Series or DataFrame
            One test or, with no argument, all of them. Where no test exists, `note` says so.

        Examples
        --------
        >>> from causallearn_rank_hier import rank_hier
        >>> from causallearn_rank_hier.evaluation import example_graph, simulate
        >>> data = simulate(example_graph("two_factors"), 1000, random_state=0)
        >>> cg = rank_hier(data)
        >>> test = cg.evidence("L1")
        >>> int(test["rank"]), bool(test["pvalue"] > 0.01)
        (1, True)
        """
        evidence = Evidence(self._with_dummies(), self._sample)
        if cover is None and other is not None:
            raise ValueError("A missing edge has two ends. Pass cover as well as other.")
        with one_thread():
            return evidence.table() if cover is None else evidence.one(cover, other)

    def to_lavaan(self, *, start_values: str | None = None) -> str:
        """The fitted DAG as an identified model for lavaan or semopy.

        A column name that the syntax cannot hold is replaced, so fit the model to
        `data.rename(columns=cg.lavaan_names())`.

        Parameters
        ----------
        start_values : {"lavaan", "semopy"}, optional
            Add the weights of `fit` in that program's notation, which helps if it does not converge.

        Returns
        -------
        str
            The model syntax.

        Examples
        --------
        >>> from causallearn_rank_hier import rank_hier
        >>> from causallearn_rank_hier.evaluation import example_graph, simulate
        >>> data = simulate(example_graph("two_factors"), 1000, random_state=0)
        >>> cg = rank_hier(data)
        >>> cg.to_lavaan().count("=~")
        2
        """
        with one_thread():
            return to_lavaan(
                self._with_dummies(), self._sample, self.fit if self._sample else None, start_values
            )

    def lavaan_names(self) -> dict[str, str]:
        """The names that `to_lavaan` replaces.

        Returns
        -------
        dict
            Each such name with its replacement.

        Examples
        --------
        >>> from causallearn_rank_hier import rank_hier
        >>> from causallearn_rank_hier.evaluation import example_graph, simulate
        >>> data = simulate(example_graph("two_factors"), 1000, random_state=0)
        >>> cg = rank_hier(data)
        >>> cg.rename({"X1": "first item"}).lavaan_names()
        {'first item': 'first_item'}
        """
        return safe_names(self._with_dummies().names)

    def to_networkx(self, *, dag: bool = False) -> nx.DiGraph:
        """The graph for networkx.

        An undirected edge is a pair of arcs. Both carry the weight of the one that was `fitted`.
        Pairs of columns that share noise are in the graph's own attribute `shared_noise`, if there are any.

        Parameters
        ----------
        dag : bool, default False
            Give just the DAG that was fitted, as DoWhy and networkx's writers need it. Each pair that shares
            noise then has a latent parent: `U1`, `U2` and so on.

        Returns
        -------
        networkx.DiGraph
            Nodes have the attribute `latent`, and arcs `weight`, `directed` and `fitted`.

        Examples
        --------
        >>> from causallearn_rank_hier import rank_hier
        >>> from causallearn_rank_hier.evaluation import example_graph, simulate
        >>> data = simulate(example_graph("two_factors"), 1000, random_state=0)
        >>> cg = rank_hier(data)
        >>> len(cg.to_networkx().edges), len(cg.to_networkx(dag=True).edges)
        (8, 7)
        """
        return to_networkx(self._model, self._document().shown_fit, dag)

    def to_pag(self, *, among: Literal["columns", "constructs"] = "columns") -> GeneralGraph:
        """A partial ancestral graph (PAG), in the form that causal-learn's `fci` returns.

        Parameters
        ----------
        among : {"columns", "constructs"}, default "columns"
            The PAG of the columns is what a faultless `fci` would find if the fitted DAG were true. That of
            the constructs is what `fci` finds in `constructs`, given any causes and tiers.

        Returns
        -------
        GeneralGraph
            Its nodes are in the order of `G`. A hidden cause could explain an edge that has no tail.

        Examples
        --------
        >>> from causallearn_rank_hier import rank_hier
        >>> from causallearn_rank_hier.evaluation import example_graph, simulate
        >>> data = simulate(example_graph("collider"), 2000, weights="survey", random_state=0)
        >>> cg = rank_hier(data)
        >>> cg.to_pag().get_node_names() == list(data)
        True
        >>> [str(edge) for edge in cg.to_pag(among="constructs").get_graph_edges()]
        ['L1 o-> L3', 'L2 o-> L3', 'L3 --> L4']
        """
        if among not in ("columns", "constructs"):
            raise ValueError(f'among must be "columns" or "constructs", not {among!r}.')
        with one_thread():
            if among == "constructs":
                return FreeConstructs(self._model, self._checked_sample(), self.fit).pag()
            model, nominal = self._model, self._with_dummies().dummies.groups
            marks = pag_marks(model.graph, combinations(nominal, 2))  # the fit lets these correlate freely
            return as_pag(marks[np.ix_(model.columns, model.columns)], model.named(model.columns))

    def to_pydot(self) -> Any:
        """`GraphUtils.to_pydot(self.G)`, with names escaped so that Graphviz takes none for markup.

        Returns
        -------
        pydot.Dot

        Examples
        --------
        >>> from causallearn_rank_hier import rank_hier
        >>> from causallearn_rank_hier.evaluation import example_graph, simulate
        >>> data = simulate(example_graph("two_factors"), 1000, random_state=0)
        >>> cg = rank_hier(data)
        >>> len(cg.to_pydot().get_edges())
        7
        """
        return GraphUtils.to_pydot(self.G, labels=self._dot_labels())

    def draw_pydot_graph(self, labels: list[str] | None = None) -> None:
        """Show causal-learn's own picture, which needs the Graphviz program.

        Parameters
        ----------
        labels : list of str, optional
            A label for each node of `G`. The default is their names.

        Examples
        --------
        >>> from causallearn_rank_hier import rank_hier
        >>> from causallearn_rank_hier.evaluation import example_graph, simulate
        >>> data = simulate(example_graph("two_factors"), 1000, random_state=0)
        >>> cg = rank_hier(data)
        >>> import shutil
        >>> if shutil.which("dot"):
        ...     cg.draw_pydot_graph()
        """
        super().draw_pydot_graph(self._dot_labels() if labels is None else labels)

    def _dot_labels(self) -> list[str]:
        return [dot_label(name) for name in self.G.get_node_names()]

    def _repr_html_(self) -> str:
        return short_report(self._document(is_typeset=True), self.summary())

    def __getstate__(self) -> State:
        return to_state(vars(self))

    def __setstate__(self, state: State) -> None:
        self.__dict__.update(from_state(state))

    def __str__(self) -> str:
        return str(self.summary())

    def __repr__(self) -> str:
        return f"<LatentHierarchy: {headline(self._model)}>"

    def _document(self, is_typeset: bool = False) -> Document:
        fit, average = (self.fit, self._average) if self._sample else (None, None)
        return Document(self._model, self._sample, fit, average, self._notes, self._origin, is_typeset)

    def _with_dummies(self) -> Model:
        return as_fitted(self._model, self._sample)
