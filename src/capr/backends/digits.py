"""Long addition as constraints, so that no solver ever sees a coefficient that it could round.

A sum with large coefficients is split into one sum for each digit, joined by whole-number carries.
"""

import math

from capr.backends.program import Program, Row, Terms

FLOAT_BASE = 10**4
"""A MILP solver takes 0.999999 for 1. Times a coefficient up to this, the error is still far below 1."""
INTEGER_BASE = 10**9
"""CP-SAT needs every sum below 2^62."""


def narrowed(program: Program, base: int = FLOAT_BASE) -> Program:
    """The same solutions, with no row coefficient above `base`. Carries follow the old variables.

    Rows that cannot fail are dropped, and one that cannot hold becomes the empty row `0 >= 1`.
    The objective is left as it is: see `objective_digits`.
    """
    narrow = program.copy()
    narrow.rows = []
    for terms, low, high in program.rows:
        least, most = program.span(terms)
        if (low is not None and low > most) or (high is not None and high < least):
            narrow.at_least({}, 1)
            continue
        low = None if low is None or low <= least else low
        high = None if high is None or high >= most else high
        if low is None and high is None:
            continue
        if _largest(terms) <= base:
            narrow.rows.append(Row(terms, low, high))
            continue
        if low is not None:
            _add_at_least(narrow, terms, low, base)
        if high is not None:
            _add_at_least(narrow, {variable: -weight for variable, weight in terms.items()}, -high, base)
    return narrow


def objective_digits(program: Program, terms: Terms, base: int) -> list[tuple[Terms, int]]:
    """Small sums and their place values, highest first, that add up to `terms` at most.

    All but the first lie in 0 to base - 1, so maximising them in turn maximises `terms`.
    """
    unit = math.gcd(*terms.values()) or 1
    *lower, top = _columns({variable: weight // unit for variable, weight in terms.items()}, base)
    digits: list[tuple[Terms, int]] = []
    carry: Terms = {}
    for column in lower:
        least, most = program.span({**column, **carry})
        digit = program.integer(0, base - 1, "a digit of the objective")
        onward = program.integer(least // base, most // base, "a carry in the objective")
        program.at_least({**column, **carry, digit: -1, onward: -base}, 0)
        digits.append(({digit: 1}, unit))
        carry, unit = {onward: 1}, unit * base
    return [({**top, **carry}, unit), *reversed(digits)]


def _add_at_least(program: Program, terms: Terms, bound: int, base: int) -> None:
    unit = math.gcd(*terms.values())
    *lower, top = _columns({variable: weight // unit for variable, weight in terms.items()}, base)
    bound = -(-bound // unit)
    carry: Terms = {}
    for column in lower:
        bound, digit = divmod(bound, base)
        least, most = program.span({**column, **carry})
        onward = program.integer((least - digit) // base, (most - digit) // base, "a carry in a long sum")
        program.at_least({**column, **carry, onward: -base}, digit)
        carry = {onward: 1}
    program.at_least({**top, **carry}, bound)


def _columns(terms: Terms, base: int) -> list[Terms]:
    """The coefficients' digits, units first. A digit has the sign of its number."""
    columns: list[Terms] = []
    while _largest(terms) > base:
        split = [(v, divmod(abs(weight), base), 1 if weight > 0 else -1) for v, weight in terms.items()]
        columns.append({variable: sign * digit for variable, (_, digit), sign in split if digit})
        terms = {variable: sign * rest for variable, (rest, _), sign in split if rest}
    return [*columns, terms]


def _largest(terms: Terms) -> int:
    return max(map(abs, terms.values()), default=0)
