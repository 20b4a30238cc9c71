"""Each option's type, default, meaning and flag. One that is added here reaches every entry point."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, TypedDict

from causallearn.utils.PCUtils.BackgroundKnowledge import BackgroundKnowledge

from .keywords import Option

NAMES: dict[str, Any] = {"nargs": "+", "action": "extend", "default": [], "metavar": "NAME"}
NAMES_OR_NONE = NAMES | {"nargs": "*", "default": None}


def _column(content: str) -> Option:
    meaning = f"The column that says {content}; or a value for each row."
    return Option(
        None, "str or array", meaning, {"metavar": "NAME", "help": f"the column that says {content}"}
    )


class SampleOptions(TypedDict, total=False):
    """How rows become correlations."""

    node_names: Annotated[
        Sequence[str] | None,
        Option(None, "list of str", "The default is a DataFrame's labels, or X1, X2, ..."),
    ]
    correlation: Annotated[
        str,
        Option(
            "auto",
            '{"auto", "pearson", "rank"}',
            '"auto" gives ordinal columns polychoric correlations. "rank" resists outliers.',
            {"choices": ["auto", "pearson", "rank"], "help": "rank resists outliers"},
        ),
    ]
    ordinal: Annotated[
        Sequence[str] | None,
        Option(
            None,
            "list of str",
            "The columns to treat as ordinal, in place of those that are recognised.",
            NAMES_OR_NONE | {"help": "the ordinal columns (default: recognised)"},
        ),
    ]
    answer_order: Annotated[
        Sequence[Any] | None,
        Option(
            None,
            "list of str",
            "Answers in words from the lowest to the highest, or several such lists. The usual English "
            "scales need none.",
            NAMES
            | {"action": "append", "metavar": "ANSWER"}
            | {"help": "answers in words, lowest first; repeat the option for another scale"},
        ),
    ]
    na_values: Annotated[
        Sequence[Any] | None,
        Option(
            None,
            "list",
            "The numbers and words that mark a missing cell. By default a code such as 99 that lies far "
            "outside the values of several columns is taken for one, with a warning. `[]` keeps every "
            "number.",
            NAMES_OR_NONE
            | {"metavar": "CODE"}
            | {"help": "marks of a missing cell, such as -99; alone, it keeps every number"},
        ),
    ]
    screen_rows: Annotated[
        bool,
        Option(
            False,
            "bool",
            "Leave out straight-liners and gross outliers. Otherwise they only get a warning.",
            {"action": "store_true", "help": "leave out straight-liners and gross outliers"},
        ),
    ]
    nominal: Annotated[
        Sequence[str] | None,
        Option(
            None,
            "list of str",
            "Causes whose codes have no order, such as the arms of a trial. Each enters as dummies.",
            NAMES | {"help": "causes whose codes have no order, such as the arms of a trial"},
        ),
    ]
    weights: Annotated[Any, _column("each row's sampling weight, at any scale")]
    counts: Annotated[Any, _column("how many people gave each row")]
    within: Annotated[Any, _column("each row's group, such as a site, whose level is removed first")]
    subject: Annotated[Any, _column("whose row it is, where a subject has several")]
    time_series: Annotated[
        bool,
        Option(
            False,
            "bool",
            "The rows are in order of time. What each row's past predicts is taken out, so the graph is "
            "about same-time relations.",
            {"action": "store_true", "help": "rows are in order of time; find same-time relations"},
        ),
    ]


class SearchOptions(SampleOptions, total=False):
    """What is searched for, and what the user knows."""

    max_cover_size: Annotated[
        int,
        Option(
            3,
            "int",
            "The most latents that may share one cluster of children, up to 6.",
            {"type": int, "metavar": "K", "help": "most latents above a cluster (default: %(default)s)"},
        ),
    ]
    refine: Annotated[
        bool | None,
        Option(
            None,
            "bool",
            "Whether to check and repair the graph by penalised likelihood. It is on unless you bring your "
            "own rank test. False gives the paper's three phases alone.",
            {"action": "store_false", "help": "skip the repair of the graph by likelihood"},
        ),
    ]
    tolerance: Annotated[
        float | None,
        Option(
            None,
            "float",
            "Misfit to overlook, as an RMSEA. Zero asks for exact constraints. By default they are used "
            "if an exact graph beats the approximate ones, and otherwise the tolerance is estimated.",
            {"type": float, "help": "misfit to overlook, as an RMSEA; 0 is exact (default: estimated)"},
        ),
    ]
    structure: Annotated[
        str,
        Option(
            "auto",
            '{"auto", "paths", "levels"}',
            'What stands above the scales. "paths" joins them by a DAG and adds no latent. "levels" gives '
            'domains or a general factor. "auto" weighs both, and a mix of the two.',
            {
                "choices": ["auto", "paths", "levels"],
                "help": "paths between the scales, or levels above them",
            },
        ),
    ]
    measured_edges: Annotated[
        bool,
        Option(
            True,
            "bool",
            "Whether a column may cause a column or a latent, and two columns may share noise. False keeps "
            "to the paper's class, and so does `refine=False`.",
            {"action": "store_false", "help": "no column is a cause, and none share noise"},
        ),
    ]
    non_gaussian: Annotated[
        bool,
        Option(
            False,
            "bool",
            "Direct the edges that the equivalence class leaves open, where third and fourth moments fit "
            "one direction and reject the other. It needs rows of continuous columns.",
            {"action": "store_true", "help": "direct open edges by skew and kurtosis"},
        ),
    ]
    background_knowledge: Annotated[
        BackgroundKnowledge | None,
        Option(
            None,
            "causallearn.utils.PCUtils.BackgroundKnowledge.BackgroundKnowledge",
            "Required and forbidden edges and tiers, among the columns and the latents of `known_clusters`.",
        ),
    ]
    causes: Annotated[
        Sequence[str] | None,
        Option(
            None,
            "list of str",
            "Columns that are effects of no latent, and of no column outside the list. They may be binary.",
            NAMES | {"help": "columns that are effects of no latent and of no other column"},
        ),
    ]
    observed: Annotated[
        Sequence[str] | bool | None,
        Option(
            None,
            "list of str, or True",
            "Variables in their own right, such as scale scores or an outcome, which are items of nothing. "
            "They may have two labels. True means every column outside `known_clusters`.",
            NAMES_OR_NONE | {"help": "columns that are items of nothing, such as an outcome; alone, all"},
        ),
    ]
    known_clusters: Annotated[
        Mapping[str, Sequence[str]] | None,
        Option(
            None,
            "dict of str to list of str",
            "For each name, columns that get one latent of that name. Other columns may join them.",
            NAMES
            | {"metavar": "LATENT=NAME,NAME"}
            | {"help": "columns that get one latent of that name, such as strain=s1,s2,s3"},
        ),
    ]
    tiers: Annotated[
        Sequence[Sequence[str]] | None,
        Option(
            None,
            "list of list of str",
            "Columns or known clusters in order of time. A found latent takes the tier of its items.",
            NAMES | {"metavar": "NAME,NAME", "help": "columns or known clusters in order of time: a,b c d,e"},
        ),
    ]
    waves: Annotated[
        Sequence[str] | None,
        Option(
            None,
            "list of str",
            'Marks in the columns\' names, earliest first, such as ["pre_", "post_"]. Repeats of an item '
            "share noise, each wave gets the same scales unless the data object, and nothing causes an "
            "earlier wave.",
            NAMES | {"metavar": "MARK", "help": "marks in the columns' names, earliest first: pre_ post_"},
        ),
    ]
    show_progress: Annotated[bool, Option(True, "bool", "Show progress once the work has taken two seconds.")]
