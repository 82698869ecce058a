"""From the menus of a price order to a matching: one bundle each, and every priced good full."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from capr.backends.program import Program
from capr.backends.solve import Solution, solve
from capr.exact.proof import improve_to_pom
from capr.optimum.question import Board
from capr.optimum.smoothing import PENALTY, Estimate, surplus
from capr.optimum.table import Ints
from capr.problem.deadline import Deadline

FEWEST_COLUMNS = 3000
COLUMNS_EACH = 5
"""The LP is nearly integral, so the columns with the least regret are usually enough."""


def round_menus(board: Board, estimate: Estimate, patience: float, deadline: Deadline) -> None:
    """Post the best matching found on these menus in about `patience` seconds."""
    for breadth in (1, 4, 100):
        columns = _likeliest(estimate, breadth)
        program = _menu_program(estimate, columns)
        solution = solve(program, "auto", deadline.within(patience))
        if solution.bound is not None and solution.bound > estimate.worth - 2:
            break
        if len(columns) == len(estimate.columns):
            break
    if solution.status == "unknown":
        solution = first_solution(program, "auto", deadline.within(10 * patience))
    if solution.objective is not None and solution.objective >= board.target - 1:
        _post(board, estimate, columns, solution, deadline)


def refine_menus(board: Board, estimate: Estimate, deadline: Deadline) -> None:
    """On these menus and at the board's score, seek fewer empty hands, and then better ranks."""
    columns = _likeliest(estimate, 1)
    program = _menu_program(estimate, columns)
    program.at_least(program.objective, board.target - 1)
    program.maximise(dict(enumerate(estimate.table.merit()[columns].tolist())))
    solution = solve(program, "auto", deadline.within(0.75 * deadline.remaining))
    if solution.found:
        _post(board, estimate, columns, solution, deadline)


def first_solution(
    program: Program, solver: str, deadline: Deadline, on_bound: Callable[[int], None] | None = None
) -> Solution:
    step = Deadline(parent=deadline)
    return solve(program, solver, step, on_solution=lambda _: step.stop(), on_bound=on_bound)


def _post(board: Board, estimate: Estimate, columns: Ints, solution: Solution, deadline: Deadline) -> None:
    # Locking proves it afresh. It also mends a priced good left short, or a list that the table shortened.
    assignment = estimate.table.assignment(columns[np.flatnonzero(solution.values[: len(columns)])])
    proven = improve_to_pom(board.question.market, assignment, "auto", deadline)
    board.offer(proven.assignment, proven.certificate)


def _likeliest(estimate: Estimate, breadth: int) -> Ints:
    table, columns = estimate.table, estimate.columns
    left = surplus(table, columns, estimate.shadow)
    best = np.maximum.reduceat(left, np.searchsorted(estimate.owner, np.arange(table.applicants)))
    regret = best[estimate.owner] - left
    count = min(len(columns), breadth * max(FEWEST_COLUMNS, COLUMNS_EACH * table.applicants))
    columns = columns[regret <= np.partition(regret, count - 1)[count - 1]]
    return np.extract(table.allowed[columns], columns)


def _menu_program(estimate: Estimate, columns: Ints) -> Program:
    table, program = estimate.table, Program()
    score = {program.binary(): gain for gain in table.score[columns].tolist()}
    start = np.searchsorted(columns, table.start).tolist()
    for first, end in pairwise(start):
        program.exactly_one(range(first, end))
    goods, priced = table.goods[:, columns], set(estimate.order)
    for good, seats in enumerate(table.seats.tolist()):
        holders = dict.fromkeys(np.flatnonzero((goods == good).any(axis=0)).tolist(), 1)
        if good in priced:
            empty = program.integer(0, seats)
            score[empty] = -int(PENALTY)
            program.equal(holders | {empty: 1}, seats)
        else:
            program.at_most(holders, seats)
    program.maximise(score)
    return program
