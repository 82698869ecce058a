"""Among the matchings of one size on some menus, seek fewer empty bundles, and then better ranks."""

from collections import defaultdict

import numpy as np

from capr.backends.program import Program
from capr.backends.solve import solve
from capr.bundles.columns import SCORE, Columns, profit
from capr.optimum.primal.menus import Supply
from capr.optimum.tie_break import demerits
from capr.runtime.arrays import Flags, Floats, Ints
from capr.runtime.deadline import Deadline


def with_better_ranks(
    supply: Supply, columns: Columns, priced: Flags, shadow: Floats, chosen: Ints, deadline: Deadline
) -> Ints:
    """`chosen` fills every priced resource and overfills none, and so does the answer, with no lower score.

    A MILP solver chooses again for as many applicants at a time as it can take, those with nothing first.
    """
    chosen, parameters = chosen.copy(), supply.parameters
    shuffled = np.random.default_rng(0).permutation(len(chosen))
    waiting = shuffled[np.argsort(columns.data[chosen[shuffled]] == 0, kind="stable")].tolist()
    room = supply.capacities.tolist()
    for column in chosen.tolist():
        for resource in columns.resources(column):
            room[resource] -= 1
    while waiting and not deadline.expired:
        options: dict[int, list[int]] = {}
        count = 0
        while waiting and count < parameters.tie_columns:
            applicant = waiting.pop()
            least = profit(columns.data, chosen[applicant], shadow) - parameters.tie_margin
            options[applicant] = [
                c for c in columns.of(applicant) if profit(columns.data, c, shadow) >= least
            ]
            count += len(options[applicant])
        _choose_again(supply, columns, priced, options, chosen, room, deadline)
    return chosen


def _choose_again(
    supply: Supply,
    columns: Columns,
    priced: Flags,
    options: dict[int, list[int]],
    chosen: Ints,
    room: list[int],
    deadline: Deadline,
) -> None:
    program, market = Program(), supply.question.market
    choices: list[tuple[int, int]] = []
    holders: dict[int, dict[int, int]] = defaultdict(dict)
    score: dict[int, int] = {}
    for applicant, own in options.items():
        first = len(choices)
        for column in own:
            variable = program.binary()
            choices.append((applicant, column))
            score[variable] = int(columns.data[column + SCORE])
            for resource in columns.resources(column):
                holders[resource][variable] = 1
        program.exactly_one(range(first, len(choices)))
    now = [int(chosen[applicant] == column) for applicant, column in choices]
    for resource, terms in holders.items():
        seats = room[resource] + sum(now[variable] for variable in terms)
        (program.equal if priced[resource] else program.at_most)(terms, seats)
    program.at_least(score, sum(score[variable] for variable in score if now[variable]))
    bundles = [(applicant, supply.bundle(columns, column)) for applicant, column in choices]
    program.minimise(dict(enumerate(demerits(market, bundles))))
    solution = solve(program, "auto", deadline, hint=now)
    for (applicant, column), before, after in zip(choices, now, solution.values, strict=False):
        if after:
            chosen[applicant] = column
        for resource in columns.resources(column) if before != after else ():
            room[resource] += before - after
