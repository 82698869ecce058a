"""The summary that `capr allocate` and `capr improve` print."""

import textwrap

from capr.problem.errors import counted
from capr.problem.instance import Instance
from capr.problem.result import Result
from capr.report.claims import advice, bound_label, claims, title
from capr.report.figures import Figures, figures
from capr.report.lottery import lottery_beside, turn_order

WIDTH = 79


def summary(instance: Instance, result: Result) -> str:
    """Plain text, with no final newline."""
    own, lottery = figures(instance, result), lottery_beside(instance, result)
    offered = sum(course.capacity for course in instance.courses.values())
    scale = (
        f"{counted(len(instance.applicants), 'applicant')}, {counted(len(instance.courses), 'course')}, "
        f"{counted(offered, 'seat')}; {result.method}, {result.seconds:.1f} s"
    )
    columns = {"This result": own} | ({"Lottery": lottery.figures} if lottery else {})
    notes = claims(result)
    if lottery:
        notes.append(("Lottery", f"{lottery.description}."))
    elif result.policy is not None:
        notes.append(("Turns", f"{turn_order(result.policy, result.seed)}."))
    parts = [f"{title(result)}\n{scale}", _table(result, columns), "\n".join(_note(*note) for note in notes)]
    if tip := advice(instance, result, own, lottery):
        parts.append(_wrapped(tip))
    return "\n\n".join(parts)


def _table(result: Result, columns: dict[str, Figures]) -> str:
    shown = columns.values()
    rows = [
        ["", *columns],
        ["Seats filled", *(f"{each.seats:,}" for each in shown)],
        ["First choices", *(f"{each.first_choices:,}" for each in shown)],
        ["Applicants with nothing", *(f"{each.empty_handed:,}" for each in shown)],
        [
            "Mean rank of a seat",
            *("-" if each.mean_rank is None else f"{each.mean_rank:.2f}" for each in shown),
        ],
    ]
    if result.bound is not None:
        rows.insert(2, [bound_label(result), f"{result.bound:,}"])
    return "\n".join(f"  {label:<24}" + "".join(f"{cell:>13}" for cell in cells) for label, *cells in rows)


def _note(label: str, text: str) -> str:
    return _wrapped(f"{label}: {text}", indent="  ")


def _wrapped(text: str, indent: str = "") -> str:
    """A command in backticks stays on one line, so that it can be copied."""
    pieces = text.split("`")
    pieces[1::2] = [piece.replace(" ", "\N{NO-BREAK SPACE}") for piece in pieces[1::2]]
    lines = textwrap.fill("`".join(pieces), WIDTH, subsequent_indent=indent, break_on_hyphens=False)
    return lines.replace("\N{NO-BREAK SPACE}", " ")
