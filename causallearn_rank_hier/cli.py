"""The `rank-hier` command: read a file, run the search, print the hierarchy."""

from __future__ import annotations

import argparse
import contextlib
import io
import json
import os
import re
import sys
import warnings
from collections.abc import Sequence
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any, NoReturn

import pandas as pd

from . import rank_hier
from .data import signs
from .data.files import read_file
from .data.files.columns import split_names
from .data.files.reader import study_columns
from .document import document
from .options import NAMES, SampleOptions, SearchOptions, declared
from .options.as_flags import in_terms_of_flags

PROGRAM = "rank-hier"
_LIST_OPTIONS = (
    "columns",
    "drop",
    "na_values",
    "ordinal",
    "causes",
    "known_clusters",
    "nominal",
    "tiers",
    "waves",
)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{PROGRAM}: error: {message} (see {PROGRAM} --help)\n")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the terminal cannot show
    try:
        _run(_parse(sys.argv[1:] if argv is None else argv))
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the flush at exit complains
        return 1
    except (ValueError, OSError) as error:
        message = in_terms_of_flags(str(error))
        hint = " Use --drop NAME." * bool(
            re.search(r"\b[Dd]rop (?!th\w+ rows)", message) and "--drop" not in message
        )
        print(f"{PROGRAM}: error: {message}{hint}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0


def _version() -> str:
    try:
        return version("causallearn_rank_hier")
    except PackageNotFoundError:
        return "(a checkout that is not installed)"


def _parser() -> _Parser:
    parser = _Parser(
        prog=PROGRAM,
        usage="%(prog)s FILE [options]",
        description="Find the latent variables behind the columns of a file, and their hierarchy.",
        allow_abbrev=False,
    )
    parser.add_argument(
        "file", nargs="?", metavar="FILE", help="observations or a matrix: text, xlsx, SPSS, Stata or Parquet"
    )
    parser.add_argument("--version", action="version", version=f"{PROGRAM} {_version()}")

    reading = parser.add_argument_group("reading (separate several names or codes by commas or spaces)")
    add = reading.add_argument
    add("--columns", **NAMES, help="use only these columns")
    add("--drop", **NAMES, help="leave these columns out")
    add("--n-samples", type=int, metavar="N", help="the file is a covariance or correlation matrix of N rows")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark, . or , (default: detected)")
    add("--encoding", help="such as cp1251 (default: UTF-8 or UTF-16, else Windows-1252)")
    add("--sheet", help="the workbook's sheet (default: the largest)")

    search = parser.add_argument_group("search")
    add = search.add_argument
    add("--alpha", type=float, help="the level of the rank tests (default: follows the data's size)")
    add("--n-jobs", type=int, metavar="N", help="has no effect: a search runs in one process")
    for name, option in declared(SearchOptions).items():
        if option.flag:
            flag = "--" + "no-" * (option.flag.get("action") == "store_false") + name.replace("_", "-")
            group = reading if name in declared(SampleOptions) else search
            group.add_argument(flag, **{"dest": name, "default": option.default, **option.flag})

    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print the graph as JSON")
    add(
        "--effect",
        nargs=2,
        action="append",
        default=[],
        metavar=("CAUSE", "EFFECT"),
        help="also give the effect of one latent or column on another; may be repeated",
    )
    add("--plot", type=Path, metavar="PATH", help="also save a picture, such as graph.png, .svg or .pdf")
    add("--verbose", action="store_true", help="report each step of the search on standard error")
    return parser


def _parse(argv: Sequence[str]) -> argparse.Namespace:
    # argparse takes -99 for a value, but -99,-98 for an option.
    words = [part for word in argv for part in (word.split(",") if re.match(r"-\d+,", word) else [word])]
    parser = _parser()
    args = parser.parse_args(words)
    for values in [*(getattr(args, option) for option in _LIST_OPTIONS), *args.answer_order]:
        if args.file is None and values and os.path.isfile(values[-1]):  # a list swallowed it
            args.file = values.pop()
    if args.refine is False and any((args.causes, args.known_clusters, args.nominal, args.tiers, args.waves)):
        parser.error(
            "--causes, --known-clusters, --nominal, --tiers and --waves are used by the repair, so leave out "
            "--no-refine"
        )
    if args.file is None:
        parser.error("name an existing FILE to read")
    return args


def _run(args: argparse.Namespace) -> None:
    if args.plot and not args.plot.parent.is_dir():
        raise ValueError(f"The folder of --plot {args.plot} does not exist.")
    contents = read_file(
        args.file,
        columns=args.columns,
        drop=args.drop,
        causes=args.causes,
        nominal=args.nominal,
        study=study_columns(args.weights, args.counts, args.within, args.subject),
        time_series=args.time_series,
        n_samples=args.n_samples,
        # Several words may each hold a comma, as "Yes, always" does.
        answer_order=[order if len(order) > 1 else split_names(order, ()) for order in args.answer_order],
        na_values=args.na_values and split_names(args.na_values, ()),
        decimal=args.decimal,
        encoding=args.encoding,
        sheet=args.sheet,
    )
    names = list(contents.frame.columns)
    is_matrix = contents.lines is None
    if is_matrix and contents.n_samples is None:
        raise ValueError(
            "The file holds a correlation or covariance matrix. "
            "Give --n-samples, the number of rows that it was computed from."
        )
    options: dict[str, Any] = {
        name: getattr(args, name) for name, option in declared(SearchOptions).items() if option.flag
    }
    options |= {
        "causes": split_names(args.causes, names),
        "known_clusters": _clusters(args.known_clusters, names),
        "nominal": split_names(args.nominal, names),
        "tiers": [split_names([tier], names) for tier in args.tiers],
        "waves": [mark for word in args.waves for mark in word.split(",")],
        "ordinal": args.ordinal and split_names(args.ordinal, names),
        "answer_order": None,  # the reader has seen to these two
        "na_values": [],
        "show_progress": sys.stderr.isatty(),
    }
    frame = contents.frame if is_matrix else contents.frame.set_axis(contents.lines)
    read = list(contents.notices)
    if contents.declared is not None:
        frame = _with_declared_weights(frame, contents.declared, options, read)
    # Notices wait for success, so that a mistake gets one line.
    with warnings.catch_warnings(record=True) as caught, contextlib.redirect_stdout(sys.stderr):
        warnings.simplefilter("always", UserWarning)
        cg = rank_hier(
            None if is_matrix else frame,
            args.alpha,
            cov=frame if is_matrix else None,
            n_samples=contents.n_samples,
            n_jobs=args.n_jobs,
            verbose=args.verbose,
            **options,
        )
        said, cg.notes = cg.notes, tuple(map(in_terms_of_flags, cg.notes))
        notices = [in_terms_of_flags(notice) for notice in read]
        effects = [cg.effect(*pair) for pair in args.effect]
        if args.json:
            output = json.dumps(document(cg, notices, effects), indent=2)
        else:
            output = "\n\n".join(map(str, [cg, *effects]))
        if args.plot:
            cg.draw(args.plot)
    for alert in (str(warning.message) for warning in caught):
        # One that points to an option is worth saying twice.
        if args.json or alert not in said or alert not in cg.notes:
            notices.append(in_terms_of_flags(alert))
    for notice in dict.fromkeys(notices):
        print(f"{PROGRAM}: {notice}", file=sys.stderr)
    print(output, flush=True)


def _with_declared_weights(
    frame: pd.DataFrame, weights: pd.Series, options: dict[str, Any], notices: list[str]
) -> pd.DataFrame:
    """SPSS has one kind of weight, for sampling weights and for counts alike."""
    name = str(weights.name)
    if options["weights"] or options["counts"]:
        notices.append(f"Left out: {name!r}, the file's own weight.")
        return frame
    if options["time_series"] or options["non_gaussian"]:
        raise ValueError(
            f"The file declares the weight {name!r}, which does not go with these options. Drop it."
        )
    whole = frame.assign(**{name: weights})
    numeric = whole.select_dtypes("number")
    are_counts = signs.count_column(numeric.to_numpy(), tuple(numeric.columns)) == numeric.shape[1] - 1
    options[role := "counts" if are_counts else "weights"] = name
    notices.append(
        f"The file declares the weight {name!r}, so {role}={name!r} was used. drop= leaves it out."
    )
    return whole


def _clusters(words: Sequence[str], names: Sequence[str]) -> dict[str, list[str]]:
    """`a=x,y b=z,w`. A word without a latent's name adds columns to the cluster before it."""
    clusters: dict[str, list[str]] = {}
    for word in words:
        if "=" in word and word not in names:
            latent, word = word.split("=", 1)
            if latent in clusters:
                raise ValueError(f"known_clusters names {latent!r} twice. List its columns together.")
            clusters[latent] = []
        if not clusters:
            raise ValueError(f"known_clusters needs a latent's name before {word!r}, as in strain=s1,s2,s3.")
        clusters[next(reversed(clusters))] += split_names([word], names)
    return clusters
