"""One question from start to end: the lottery first, then the search, then the evidence."""

import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from capr.mechanisms.lottery import Lottery, play_lottery
from capr.optimum.incumbent import PRICE_SCALE, Incumbent, SeatPrices
from capr.optimum.parameters import Parameters
from capr.optimum.question import Question
from capr.optimum.search import Search
from capr.optimum.strategy import Start
from capr.pareto.proof import Proven, decide, improve_to_pom
from capr.problem.market import Assignment, Market, size_of
from capr.problem.result import Certificate
from capr.runtime.deadline import Deadline
from capr.runtime.errors import SolverError, TimeLimitError, warn
from capr.runtime.incidents import surviving_workers
from capr.turns.picking import run_mechanism
from capr.turns.policies import Policy

logger = logging.getLogger(__name__)

NO_ANSWER = "Time ran out before any matching was proven Pareto optimal. Allow more time."

Listener = Callable[[int | None, int], None]
"""Hears the best score, if there is one yet, and the bound on the score."""


@dataclass(frozen=True)
class Answer:
    """`bound` is on the score. Like the assignment, it leaves the fixed seats out."""

    assignment: Assignment
    certificate: Certificate | None
    bound: int
    is_optimal: bool
    bound_certificate: Certificate | None
    lottery: Lottery | None


def solve_question(
    question: Question,
    policy: Policy,
    workers: int,
    deadline: Deadline,
    *,
    parameters: Parameters,
    protect: int = 0,
    start: Assignment | None = None,
    listener: Listener | None = None,
) -> Answer:
    """The market has no minimums. `protect` adds the floors of the lottery's first turns to the question.

    Raises TimeLimitError if time runs out before any POM is proven.
    """
    market = question.market
    with Search(question.demand.total(), workers, deadline, parameters) as search:
        search.start_worker_early()
        lottery = None
        if question.pareto:
            if listener and not market.strict:
                listener(None, question.plain_bound())
            lottery = _lottery(question, policy, protect, deadline, parameters)
        if lottery and protect:
            question = replace(question, floors=lottery.floors)
        incumbent = Incumbent(question)
        if lottery:
            picked, groups = lottery.assignment, lottery.groups
        else:
            picks = run_mechanism(market, policy)
            picked, groups = picks.assignment, [(resource,) for resource in picks.fill_order]
        if lottery or not question.pareto:
            incumbent.offer(picked, lottery.certificate if lottery else None, "taking turns")
        logger.info("%.2f s: the turns fill %d seats", deadline.elapsed, size_of(picked) + market.fixed_seats)

        def tick() -> None:
            if listener:
                listener(None if incumbent.best is None else incumbent.target - 1, incumbent.bound)

        tick()
        if start is not None:
            _offer_start(incumbent, start, deadline)
            tick()
        search.run(incumbent, Start(picked, groups), tick)
    # A thread that has overrun may still post, so read each of these once.
    prices, bound, best = incumbent.seat_prices, incumbent.bound, incumbent.best
    if best is None:
        raise TimeLimitError(NO_ANSWER)
    bound, certificate = min(bound, prices.bound) if prices else bound, best.certificate
    if best.merit.score > bound:
        raise SolverError("A proven matching beats a proven bound, so neither is given.")
    if question.pareto and question.backend != "auto" and best.merit.score == bound:
        with suppress(TimeLimitError), surviving_workers():
            certificate = _confirmed(question, best.assignment, deadline)
    evidence = bound_certificate(market, prices) if prices else None
    return Answer(best.assignment, certificate, bound, best.merit.score == bound, evidence, lottery)


def _lottery(
    question: Question, policy: Policy, protect: int, deadline: Deadline, parameters: Parameters
) -> Lottery | None:
    """None where it takes too long and no turn is protected. The search then finds the first POM."""
    patience = parameters.lottery_seconds + parameters.lottery_seconds_an_entry * question.demand.total()
    step = deadline if protect else deadline.within(min(patience, deadline.remaining / 2))
    try:
        return play_lottery(question.market, policy, step, protect)
    except TimeLimitError:
        if protect:
            raise TimeLimitError(NO_ANSWER) from None
    logger.info("The lottery takes too long, so the search starts from plain picks")
    return None


def _offer_start(incumbent: Incumbent, start: Assignment, deadline: Deadline) -> None:
    question = incumbent.question
    if not question.pareto:
        incumbent.offer(start, None, "the given start")
        return
    with suppress(TimeLimitError), surviving_workers():
        proven = improve_to_pom(question.market, start, "auto", deadline)
        incumbent.offer(proven.assignment, proven.certificate, "improving the given start")
        if not all(map(question.keeps, range(len(start)), proven.assignment)):
            warn("The starting matching does not keep the protected turns, so it is not used.")


def _confirmed(question: Question, assignment: Assignment, deadline: Deadline) -> Certificate:
    """A named back end has the last word on Pareto optimality too."""
    proven = decide(question.market, assignment, question.backend, deadline)
    if not isinstance(proven, Proven):
        raise SolverError(f"{question.backend} finds a trade in a matching that was proven Pareto optimal.")
    return proven.certificate


def bound_certificate(market: Market, seat_prices: SeatPrices) -> Certificate:
    def by_name(names: tuple[str, ...], prices: tuple[int, ...]) -> dict[str, int]:
        return {name: price for name, price in zip(names, prices, strict=False) if price}

    certificate: dict[str, Any] = {"kind": "seat-prices", "scale": PRICE_SCALE}
    certificate["prices"] = by_name(market.course_names, seat_prices.prices)
    if quotas := by_name(market.quota_names, seat_prices.prices[len(market.course_names) :]):
        certificate["quotas"] = quotas
    return certificate
