"""The files that a command reads and writes: their flags, their checks and their loading."""

import argparse
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import TYPE_CHECKING, Any

from capr.api import files
from capr.api.files import RESULT_EXTENSIONS
from capr.api.inspection import first_list
from capr.api.reading import Options, read_with_account
from capr.problem.instance import Instance
from capr.problem.result import Result
from capr.runtime.errors import InputError

if TYPE_CHECKING:
    from capr.formats.tables.account import Account

__all__ = [
    "RESULT_EXTENSIONS",
    "add_instance",
    "add_matching",
    "add_outputs",
    "check_outputs",
    "load_and_show",
    "load_instance",
    "load_matching",
    "load_with_account",
    "note",
    "write_outputs",
]


def add_instance(parser: argparse.ArgumentParser, many: bool = False) -> None:
    """Add INSTANCE as `args.instance`, a list if `many`, and the flags for reading it."""
    parser.add_argument(
        "instance",
        nargs="+" if many else None,
        metavar="INSTANCE",
        help="a JSON file, a PrefLib file, a table of choices (CSV, TSV, xlsx, ods), or example:NAME",
    )
    group = parser.add_argument_group("reading the instance")
    group.add_argument("--courses", metavar="FILE", help="the course list, as a table")
    group.add_argument("--course-capacity", type=int, metavar="N", help="the seats of every course")
    group.add_argument(
        "--applicant-capacity", type=_number, metavar="N", help="the most credits that any applicant takes"
    )
    group.add_argument(
        "--unranked",
        choices=("drop", "append"),
        default="drop",
        help="when a list lacks a prerequisite: drop the course (the default), or append what it needs",
    )
    group.add_argument(
        "--cells",
        choices=("rank", "rating", "points", "tick"),
        help="a table's cells: ranks (1 is best), ratings (higher is better), points (they add up) or ticks",
    )
    group.add_argument(
        "--column",
        type=_role_and_header,
        action="append",
        default=[],
        metavar="ROLE=HEADER",
        help="what a column holds, as in applicant=Matrikel, choice=@C:G or ignore=Year; applicant=@header "
        "if each column is an applicant; may be repeated",
    )
    group.add_argument(
        "--unacceptable",
        action="append",
        metavar="VALUE",
        help="a cell with this value is no choice; may be repeated",
    )
    group.add_argument(
        "--no-header",
        dest="header",
        action="store_false",
        help="the first row is data: an applicant, then her choices",
    )
    group.add_argument(
        "--empty-lists",
        choices=("keep", "fill"),
        default="keep",
        help="fill: an applicant with no choices accepts every course, after everybody else",
    )
    group.add_argument("--sheet", metavar="NAME", help="the sheet of choices, where a workbook has several")
    group.add_argument("--encoding", metavar="NAME", help="the code page of a file that is not Unicode")


def load_instance(args: argparse.Namespace, source: str | None = None) -> Instance:
    """Read INSTANCE, or `source` if there are many, and say on standard error how a table was read."""
    return load_with_account(args, source)[0]


def load_with_account(
    args: argparse.Namespace, source: str | None = None, tell: Callable[[str], None] | None = None
) -> "tuple[Instance, Account | None]":
    columns: dict[str, list[str]] = {}
    for role, header in args.column:
        columns.setdefault(role, []).append(header)
    options = Options(
        courses=args.courses,
        course_capacity=args.course_capacity,
        applicant_capacity=args.applicant_capacity,
        unranked=args.unranked,
        cells=args.cells,
        columns=columns,
        sheet=args.sheet,
        encoding=args.encoding,
        unacceptable=args.unacceptable,
        header=args.header,
        empty_lists=args.empty_lists,
    )
    return read_with_account(args.instance if source is None else source, options, tell or note)


def load_and_show(args: argparse.Namespace) -> Instance:
    """As `load_instance`, and also show one list as it was understood."""
    instance = load_instance(args)
    note(first_list(instance))
    return instance


def note(message: str) -> None:
    """A message that cannot be shown must not stop the command."""
    with suppress(OSError):
        if sys.stderr:
            print(f"note: {message}", file=sys.stderr)


def add_matching(parser: argparse.ArgumentParser, optional: bool = False) -> None:
    parser.add_argument(
        "matching",
        nargs="?" if optional else None,
        metavar="MATCHING",
        help="a result or a bare matching, as JSON, CSV or xlsx",
    )


def load_matching(args: argparse.Namespace, instance: Instance) -> dict[str, Any]:
    """A document with the validated "matching", and the "certificate" that the file claims, or None."""
    matching, certificate = files.read_claim(args.matching, instance, args.encoding)
    return {"matching": matching, "certificate": certificate}


def add_outputs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        action="append",
        default=[],
        metavar="FILE",
        help=f"write the result as {', '.join(RESULT_EXTENSIONS)}; may be given several times",
    )


def check_outputs(args: argparse.Namespace, paths: Iterable[str], extensions: Sequence[str]) -> None:
    """Refuse, before any work is done, an output that could not or must not be written."""
    inputs, earlier = list(_inputs(args)), list[str]()
    for path in paths:
        target = Path(os.path.realpath(path))
        files.checked_extension(path, extensions)
        if any(_same_file(path, other) for other in inputs):
            raise InputError(f"{path}: this is an input, and is never overwritten. Choose another name.")
        if any(_same_file(path, other) for other in earlier):
            raise InputError(f"{path}: this output is named twice. Give each its own name.")
        if os.path.isdir(target):
            raise InputError(f"{path}: this is a folder. Name a file.")
        if not os.path.isdir(target.parent):
            raise InputError(f"{path}: there is no folder {Path(path).parent}. Make it, or choose another.")
        read_only = os.path.exists(target) and not os.access(target, os.W_OK)
        if read_only or not os.access(target.parent, os.W_OK | os.X_OK):
            raise InputError(f"{path}: cannot be written: Permission denied. Choose another place.")
        earlier.append(path)


def write_outputs(result: Result, paths: Iterable[str]) -> None:
    """One file that cannot be written, say because Excel has it open, does not cost the others."""
    errors = []
    for path in paths:
        try:
            files.write(result, path)
        except InputError as error:
            errors.append(str(error))
    if errors:
        raise InputError("\n".join(errors))


def _inputs(args: argparse.Namespace) -> Iterator[str]:
    for key in ("instance", "courses", "matching", "source"):
        value = getattr(args, key, None)
        # `generate` has no instance, and its --matching is an output.
        if value and (key != "matching" or "instance" in args):
            yield from value if isinstance(value, list) else [value]
    policy = getattr(args, "policy", None)
    if isinstance(policy, str) and policy.startswith("@"):
        yield policy[1:]


def _same_file(one: str, other: str) -> bool:
    try:
        return os.path.samefile(one, other)
    except OSError:
        return os.path.realpath(one) == os.path.realpath(other)


def _number(text: str) -> Decimal:
    try:
        return Decimal(text)
    except InvalidOperation:
        raise argparse.ArgumentTypeError(f"expected a number, found {text!r}") from None


def _role_and_header(text: str) -> tuple[str, str]:
    role, _, header = text.partition("=")
    if not header.strip():
        raise argparse.ArgumentTypeError(f"expected ROLE=HEADER, as in applicant=Matrikel, found {text!r}")
    return role.strip().lower(), header
