"""The flags of the `rank-hier` command, and the values that they hold."""

import argparse
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from .data.files.columns import split_names
from .options import NAMES, SampleOptions, SearchOptions, declared
from .support.version import __version__

PROGRAM = "rank-hier"
_LIST_OPTIONS = (
    "columns",
    "drop",
    "na_values",
    "ordinal",
    "causes",
    "known_clusters",
    "nominal",
    "observed",
    "tiers",
    "waves",
    "rename",
)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{PROGRAM}: error: {message} (see {PROGRAM} --help)\n")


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
    parser.add_argument("--version", action="version", version=f"{PROGRAM} {__version__}")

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
    add(
        "--alpha",
        type=float,
        help="the significance level of the rank tests (default: follows the data's size)",
    )
    for name, option in declared(SearchOptions).items():
        if option.flag:
            flag = ("--no-" if option.flag.get("action") == "store_false" else "--") + name.replace("_", "-")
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
    add("--report", type=Path, metavar="PATH", help="also save the report, such as report.html")
    add(
        "--rename",
        nargs="+",
        action="extend",
        default=[],
        metavar="OLD=NEW",
        help="new names, as in L1=general",
    )
    add("--verbose", action="store_true", help="report each step of the search on standard error")
    return parser


def parse(argv: Sequence[str]) -> argparse.Namespace:
    # argparse takes -99 for a value, but -99,-98 for an option.
    words = [part for word in argv for part in (word.split(",") if re.match(r"-\d+,", word) else [word])]
    parser = _parser()
    args = parser.parse_args(words)
    for values in [*(getattr(args, option) for option in _LIST_OPTIONS), *args.answer_order]:
        if args.file is None and values and os.path.isfile(values[-1]):  # a list swallowed it
            args.file = values.pop()
    args.observed = args.observed == [] or args.observed
    known = args.causes, args.known_clusters, args.nominal, args.observed, args.tiers, args.waves
    if args.refine is False and any(known):
        parser.error(
            "--causes, --known-clusters, --nominal, --observed, --tiers and --waves are used by the repair, "
            "so leave out --no-refine"
        )
    for word in args.rename:
        if "=" not in word:
            parser.error(f"--rename takes OLD=NEW, as in L1=general, not {word!r}; quote a name with spaces")
    if args.file is None:
        parser.error("name an existing FILE to read")
    return args


def clusters_of(words: Sequence[str], names: Sequence[str]) -> dict[str, list[str]]:
    """`a=x,y b=z,w`. A word without a latent's name adds columns to the cluster before it."""
    clusters: dict[str, list[str]] = {}
    for word in words:
        if "=" in word and word not in names:
            latent, word = word.split("=", 1)
            if latent in clusters:
                raise ValueError(f"--known-clusters names {latent!r} twice. List its columns together.")
            clusters[latent] = []
        if not clusters:
            raise ValueError(
                f"--known-clusters needs a latent's name before {word!r}, as in strain=s1,s2,s3."
            )
        clusters[next(reversed(clusters))] += split_names([word], names)
    return clusters


def new_names(words: Sequence[str], names: Sequence[str]) -> dict[str, str]:
    """`L1=general L2=verbal`, or with commas. Either name may itself hold a comma or an equals sign."""
    known = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    found: dict[str, str] = {}
    for pair in (pair for word in words for pair in re.split(rf",\s*(?=(?:{known}|L_*\d+)=)", word)):
        old = match[1] if (match := re.match(f"({known})=", pair)) else pair.partition("=")[0]
        if old in found:
            raise ValueError(f"--rename names {old!r} twice. Give it one new name.")
        found[old] = pair[len(old) + 1 :].rstrip(",")
    return found
