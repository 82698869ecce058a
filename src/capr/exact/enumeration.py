"""Every POM, one at a time. See models/enumeration.md."""

from collections.abc import Iterator

from capr.backends.program import Program
from capr.backends.solve import solve_fully
from capr.exact.formulation import (
    add_at_least_as_good,
    add_better,
    add_different,
    add_matching,
    read_assignment,
)
from capr.exact.proof import improve_to_pom
from capr.problem.deadline import Deadline
from capr.problem.market import Assignment, Market


def each_pom(market: Market, backend: str, deadline: Deadline) -> Iterator[Assignment]:
    """Improve a matching that no POM so far covers: the POM that it leads to is then a new one."""
    uncovered = Program()
    variables = add_matching(uncovered, market)
    beats: dict[tuple[int, int], int] = {}
    start: Assignment = (frozenset(),) * len(market.wishes)
    while True:
        pom = improve_to_pom(market, start, backend, deadline).assignment
        yield from _equally_good(market, pom, backend, deadline)
        somebody_better = []
        for applicant, (wishes, bundle) in enumerate(zip(market.wishes, pom, strict=True)):
            level = applicant, wishes.value(bundle)
            if level not in beats:
                beats[level] = uncovered.binary()
                add_better(uncovered, wishes, variables[applicant], bundle, beats[level])
            somebody_better.append(beats[level])
        uncovered.at_least_one(somebody_better)
        if (values := solve_fully(uncovered, backend, deadline)) is None:
            return
        start = read_assignment(variables, values)


def _equally_good(market: Market, pom: Assignment, backend: str, deadline: Deadline) -> Iterator[Assignment]:
    """The POM, and each other matching that everybody likes as well."""
    yield pom
    if all(wishes.ties is None and wishes.utility is None for wishes in market.wishes):
        return
    program = Program()
    variables = add_matching(program, market)
    for wishes, takes, bundle in zip(market.wishes, variables, pom, strict=True):
        add_at_least_as_good(program, wishes, takes, bundle)
    while True:
        add_different(program, variables, pom)
        if (values := solve_fully(program, backend, deadline)) is None:
            return
        pom = read_assignment(variables, values)
        yield pom
