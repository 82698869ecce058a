"""A program in the LP and MPS formats. Variables are x1, x2, ... and rows r1, r2, ..."""

from collections.abc import Iterator, Sequence

from capr.backends.program import Program, Terms
from capr.problem.numbers import Number, plain

_Side = tuple[Terms, str, int]
_MPS_SENSES = {"<=": "L", ">=": "G", "=": "E"}
_PER_LINE = 6


def lp_lines(program: Program, unit: Number = 1) -> Iterator[str]:
    """The objective is written times `unit`."""
    bounds, sides = _bounds(program), _sides(program)
    yield "Maximize" if program.maximising else "Minimize"
    # Zeros too, because a reader numbers the variables in the order in which it meets them.
    yield from _sum("obj", [(v, program.objective.get(v, 0) * unit) for v in range(len(bounds))], "")
    yield "Subject To"
    for number, (terms, sense, bound) in enumerate(sides, 1):
        yield from _sum(f"r{number}", list(terms.items()) or [(0, 0)], f" {sense} {bound}")
    yield "Bounds"
    yield from (f" {low} <= x{variable} <= {high}" for variable, (low, high) in enumerate(bounds, 1))
    yield "Generals"
    yield from (f" x{variable}" for variable in range(1, len(bounds) + 1))
    yield "End"


def mps_lines(program: Program, unit: Number = 1) -> Iterator[str]:
    """Free MPS, with its fields in the columns of fixed MPS. The objective is written times `unit`."""
    bounds, sides = _bounds(program), _sides(program)
    columns: list[list[tuple[str, Number]]] = [
        [("obj", program.objective.get(variable, 0) * unit)] for variable in range(len(bounds))
    ]
    yield from (
        "NAME          capr",
        *(("OBJSENSE", "    MAX") if _maximises(program) else ()),
        "ROWS",
        " N  obj",
    )
    for number, (terms, sense, _) in enumerate(sides, 1):
        yield f" {_MPS_SENSES[sense]}  r{number}"
        for variable, weight in terms.items():
            columns[variable].append((f"r{number}", weight))
    yield "COLUMNS"
    yield "    MARKER    'MARKER'                 'INTORG'"
    for variable, column in enumerate(columns, 1):
        yield from (_card("", f"x{variable}", row, weight) for row, weight in column)
    yield "    MARKER    'MARKER'                 'INTEND'"
    yield "RHS"
    yield from (_card("", "rhs", f"r{number}", bound) for number, (_, _, bound) in enumerate(sides, 1))
    yield "BOUNDS"
    for variable, (low, high) in enumerate(bounds, 1):
        if low:
            yield _card("LO", "bounds", f"x{variable}", low)
        yield _card("UP", "bounds", f"x{variable}", high)
    yield "ENDATA"


def _maximises(program: Program) -> bool:
    """OBJSENSE is an extension that some readers refuse, so it is left out where it says nothing."""
    return program.maximising and bool(program.objective)


def _bounds(program: Program) -> list[tuple[int, int]]:
    """Readers want at least one variable, so an empty program gets one that is fixed at 0."""
    return list(zip(program.lows, program.highs, strict=True)) or [(0, 0)]


def _sides(program: Program) -> list[_Side]:
    """One-sided rows and equations, and at least one of them."""
    sides: list[_Side] = []
    for terms, low, high in program.rows:
        ends = {"=": low} if low == high else {">=": low, "<=": high}
        sides += [(terms, sense, bound) for sense, bound in ends.items() if bound is not None]
    return sides or [({}, ">=", 0)]


def _sum(name: str, terms: Sequence[tuple[int, Number]], end: str) -> list[str]:
    written = [f"{'-' if w < 0 else '+'} {plain(max(w, -w))} x{variable + 1}" for variable, w in terms]
    lines = [
        "  " + " ".join(written[start : start + _PER_LINE]) for start in range(0, len(written), _PER_LINE)
    ]
    lines[0] = f" {name}:{lines[0][1:]}"
    lines[-1] += end
    return lines


def _card(kind: str, first: str, second: str, value: Number) -> str:
    return f" {kind:<2} {first:<8}  {second:<8}  {plain(value)}"
