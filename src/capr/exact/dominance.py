"""Programs that are feasible exactly when a matching is dominated. See models/dominance.md."""

from collections.abc import Callable, Sequence

from capr.backends.program import Program
from capr.backends.solve import solve_fully
from capr.exact.formulation import (
    Variables,
    add_at_least_as_good,
    add_bundle,
    add_matching,
    read_assignment,
    read_bundle,
)
from capr.exact.locking import Locks
from capr.problem.deadline import Deadline
from capr.problem.market import Assignment, Market


def dominance_program(
    market: Market, assignment: Assignment, described: bool = True
) -> tuple[Program, Sequence[Variables]]:
    """The whole question, with no shortcut: nobody loses, and somebody gains."""
    program = Program()
    variables = add_matching(program, market, described)
    unimproved: list[int] = []
    for name, wishes, takes, held in zip(
        market.applicant_names, market.wishes, variables, assignment, strict=True
    ):
        unimproved += add_at_least_as_good(program, wishes, takes, held, who=name if described else "")[-1:]
    program.clause([], unimproved)
    return program, variables


def dominating(market: Market, assignment: Assignment, backend: str, deadline: Deadline) -> Assignment | None:
    deadline.check()
    program, variables = dominance_program(market, assignment, described=False)
    values = solve_fully(program, backend, deadline)
    return None if values is None else read_assignment(variables, values)


def trade_program(locks: Locks) -> tuple[Program, Callable[[Sequence[int]], dict[int, int]]]:
    """What locking leaves open, and how to read the new bundles from a solution.

    An applicant of the strict class has a binary for each move, any other one for each course.
    """
    program, market = Program(), locks.market
    hopeful, room = set(locks.hopeful()), list(locks.free)
    demand: list[dict[int, int]] = [{} for _ in room]
    moves: dict[int, tuple[int, int]] = {}
    variables: dict[int, Variables] = {}
    unimproved: list[int] = []
    for applicant, (chooser, held) in enumerate(zip(locks.choosers, locks.held, strict=True)):
        if chooser.strict:
            own = {program.binary(): move for move in locks.moves(applicant)}
            program.at_most_one(own)
            for made, move in own.items():
                moves[made] = applicant, move
                for course in chooser.listed(move & ~held):
                    demand[course][made] = 1
                for course in chooser.listed(held & ~move):
                    demand[course][made] = -1
            continue
        wishes, bundle = market.wishes[applicant], chooser.bundle(held)
        if applicant not in hopeful and all(course in locks.order for course in bundle):
            continue
        takes = variables[applicant] = add_bundle(program, wishes, chooser.bundle(locks.allowed[applicant]))
        chain = add_at_least_as_good(program, wishes, takes, bundle)
        if applicant in hopeful:
            unimproved += chain[-1:]
        else:
            program.at_least(dict.fromkeys(chain, 1), len(chain))
        for course, variable in takes.items():
            demand[course][variable] = 1
            room[course] += course in bundle
            if course in locks.order:
                program.at_least_one([variable])
    for terms, seats in zip(demand, room, strict=True):
        program.at_most(terms, seats)
    program.clause(moves, unimproved)

    def read(values: Sequence[int]) -> dict[int, int]:
        bundles = dict(move for made, move in moves.items() if values[made])
        return bundles | {
            a: locks.choosers[a].mask(read_bundle(takes, values)) for a, takes in variables.items()
        }

    return program, read
