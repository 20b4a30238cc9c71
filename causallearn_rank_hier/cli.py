"""The `rank-hier` command: read a file, run the search, print the hierarchy."""

import contextlib
import io
import json
import os
import shlex
import sys
import warnings
from collections.abc import Sequence
from dataclasses import fields
from typing import Any

import pandas as pd

from . import Effect, LatentHierarchy, rank_hier
from .data import diagnostics
from .data.files import read_file
from .data.files.columns import ReadOptions, split_names
from .flags import PROGRAM, clusters_of, new_names, parse
from .options import SearchOptions, declared
from .report.as_json import as_json
from .report.html.page import check_destination, report, write
from .support.notes import DROP, LEFT_OUT, Note, as_note, for_command, refusal, setting
from .support.version import __version__


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the terminal cannot show
    try:
        _run(sys.argv[1:] if argv is None else argv)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the flush at exit complains
        return 1
    except (ValueError, OSError) as error:
        note = _worded(error)
        hint = " Use --drop NAME." if note.code == DROP else ""
        print(f"{PROGRAM}: error: {' '.join(note.splitlines())}{hint}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0


def _worded(problem: Any) -> Note:
    notes = (own for own in problem.args if isinstance(own, Note))
    return for_command(next(notes, str(problem)))


def _run(argv: Sequence[str]) -> None:
    args = parse(argv)
    check_destination(args.report)
    if args.plot and not args.plot.parent.is_dir():
        raise ValueError(f"The folder of --plot {args.plot} does not exist.")
    reading = {own.name: getattr(args, own.name) for own in fields(ReadOptions)}
    # Several words may each hold a comma, as "Yes, always" does.
    reading["answer_order"] = [own if len(own) > 1 else split_names(own, ()) for own in args.answer_order]
    reading["na_values"] = args.na_values and split_names(args.na_values, ())
    contents = read_file(args.file, **reading)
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
        "known_clusters": clusters_of(args.known_clusters, names),
        "nominal": split_names(args.nominal, names),
        "observed": split_names(args.observed, names) if isinstance(args.observed, list) else args.observed,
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
            verbose=args.verbose,
            **options,
        )
        # The summary has the notes. One that points to an option is worth saying twice.
        in_summary = set() if args.json else {own for own in cg._notes if for_command(own) == own}
        cg.notes, notices = tuple(map(for_command, cg._notes)), list(map(for_command, read))
        cg._origin = contents.origin._replace(notices=tuple(notices), version=__version__)
        new = new_names(args.rename, cg.G.get_node_names())
        cg = cg.rename(new) if new else cg
        cg._origin = cg._origin._replace(call=shlex.join([PROGRAM, *argv]))
        effects = [_effect(cg, pair, new, read) for pair in args.effect]
        if args.json:
            output = json.dumps(as_json(cg._document(), effects), indent=2)
        else:
            output = "\n\n".join(map(str, [cg, *effects]))
        if args.plot:
            cg.draw(args.plot)
        if args.report:
            write(
                report(cg._document(is_typeset=True), [" ".join(str(own).split()) for own in effects]),
                args.report,
            )
    notices += [_worded(own.message) for own in caught if str(own.message) not in in_summary]
    for notice in dict.fromkeys(notices):
        print(f"{PROGRAM}: {notice}", file=sys.stderr)
    print(output, flush=True)


def _effect(cg: LatentHierarchy, pair: Sequence[str], new: dict[str, str], notices: list[str]) -> Effect:
    """By old names or new ones."""
    ends = [name if name in new.values() else new.get(name, name) for name in pair]
    left_out = {name for own in map(as_note, notices) if own.code == LEFT_OUT for name in own.names}
    for name in ends:
        if name in left_out and name not in cg.G.get_node_names():
            raise ValueError(
                f"--effect names {name!r}, which was left out. If it is a cause, add it to --causes."
            )
    return cg.effect(*ends)


def _with_declared_weights(
    frame: pd.DataFrame, weights: pd.Series, options: dict[str, Any], notices: list[str]
) -> pd.DataFrame:
    """SPSS has one kind of weight, for sampling weights and for counts alike."""
    name = str(weights.name)
    if options["weights"] or options["counts"]:
        notices.append(Note("Left out: {!n}, the file's own weight.", name, code=LEFT_OUT))
        return frame
    if options["time_series"] or options["non_gaussian"]:
        raise refusal(
            "The file declares the weight {!r}, which does not go with these options. Drop it.",
            name,
            code=DROP,
        )
    whole = frame.assign(**{name: weights})
    numeric = whole.select_dtypes("number")
    are_counts = diagnostics.count_column(numeric.to_numpy(), tuple(numeric.columns)) == numeric.shape[1] - 1
    options[role := "counts" if are_counts else "weights"] = name
    notices.append(
        Note(
            "The file declares the weight {!r}, so {} was used. {drop=} leaves it out.",
            name,
            setting(role, name),
        )
    )
    return whole
