"""Which methods a question gets, by the shape of its market. See models/largest-pom.md.

A search has two sides. The primal side mostly finds better POMs, and the dual side mostly lowers the bound.
Each is a generator that yields between steps, so that one core can serve both. A time-out raises.
"""

import logging
import math
import statistics
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from capr.optimum.compact.flows import best_flow, is_plain
from capr.optimum.compact.model import Compact
from capr.optimum.dual.search import DualSearch
from capr.optimum.dual.seat_prices import SeatPricing
from capr.optimum.incumbent import Incumbent
from capr.optimum.parameters import Parameters
from capr.optimum.primal.menus import Supply
from capr.optimum.primal.rounding import round_columns
from capr.optimum.primal.search import PrimalSearch
from capr.pareto.proof import improve_to_pom
from capr.problem.market import Assignment, size_of
from capr.runtime.compiled import expect
from capr.runtime.deadline import Deadline
from capr.runtime.errors import TimeLimitError

logger = logging.getLogger(__name__)

Steps = Iterator[None]


class Start(NamedTuple):
    """A matching from taking turns, and the order in which it filled the resources, as a price order."""

    assignment: Assignment
    groups: Sequence[Sequence[int]]


class Strategy:
    """One process's part in a search. Each piece is built when it is first needed.

    `shares_core` says that both sides take turns on one thread, so that no step may run for ever.
    """

    def __init__(self, incumbent: Incumbent, parameters: Parameters, deadline: Deadline) -> None:
        self.incumbent, self.parameters, self.deadline = incumbent, parameters, deadline
        self.question, self.market = incumbent.question, incumbent.question.market
        self.entries = self.question.demand.total()
        self.shares_core = self._has_priced_seats = False
        self.primal_search: PrimalSearch | None = None

    @cached_property
    def _is_flow(self) -> bool:
        return self.question.backend == "auto" and self.question.sign > 0 and is_plain(self.market)

    @property
    def flow_settles(self) -> bool:
        return self._is_flow and not self.question.floors

    @cached_property
    def has_unit_capacities(self) -> bool:
        """Whether most oversubscribed courses have one seat, as in the paper's reductions."""
        seats, demand = self.market.seats, self.question.demand
        scarce = [seats[course] for course, takers in demand.items() if takers > seats[course] > 0]
        is_many = len(scarce) > self.parameters.unit_capacity_courses
        return (
            is_many
            and self.entries <= self.parameters.most_compact_entries
            and statistics.median(scarce) <= 1
        )

    @cached_property
    def _has_many_ties(self) -> bool:
        """Whether a tier has two courses or more, on average."""
        return 2 * sum(len(wishes.tiers) for wishes in self.market.wishes) <= self.entries

    @cached_property
    def supply(self) -> Supply:
        return Supply(self.question, self.parameters.primal)

    def flow(self) -> Steps:
        logger.info("A minimum-cost maximum flow, since no rule ties courses together")
        flow = best_flow(self.question)
        self._offer(flow, "a minimum-cost flow")
        self.incumbent.exclude_above(size_of(flow), "a maximum flow")
        yield

    def primal(self, start: Start) -> Steps:
        question, parameters = self.question, self.parameters
        uses_solver = self.has_unit_capacities and question.backend == "auto"
        is_tiny = self.entries <= parameters.tiny_entries
        if question.pareto and not uses_solver and not is_tiny and self.supply.oversubscribed.any():
            logger.info("Primal side: annealing over price orders, and rounding their menus")
            if self.incumbent.best is None and self._has_many_ties:
                # Plain picks break ties blindly, so the order in which they fill tied courses means little.
                start = start._replace(groups=[list(chain.from_iterable(start.groups))])
            yield from self._anneal(start)
        if self.incumbent.best is None:
            self._offer(start.assignment, "improving plain picks")
        if uses_solver:
            logger.info("Primal side: HiGHS on the compact model, since most courses have one seat")
            yield from self._compact("auto")

    def dual(self) -> Steps:
        question = self.question
        if self._is_flow:  # With protected turns a flow does not settle the question, but it bounds it.
            yield from self.flow()
        pricing = None
        if question.sign > 0:
            logger.info("Dual side: seat prices")
            pricing = SeatPricing(self.supply, self.parameters.seat_prices)
            yield from pricing.rounds(self.incumbent, self.deadline)
            self._has_priced_seats = True
            if question.backend == "auto" and not self.has_unit_capacities and not self.incumbent.closed:
                self._round_largest(pricing)
                yield
        search = self._new_dual_search(None if pricing is None else pricing.shadow.tolist())
        if question.backend != "auto":
            logger.info("Dual side: the whole question on %s, as asked", question.backend)
            if self._uses_columns and search.has_small_pool(self.deadline):
                for turn in self._turns():
                    search.solve_on(question.backend, turn)
                    yield
            yield from self._compact(question.backend)
            return
        if self._uses_columns and not self.incumbent.closed:
            logger.info("Dual side: valid inequalities on generated columns, then branch and cut")
            yield from search.steps()
        if self.entries <= self.parameters.most_compact_entries or math.isinf(self.deadline.remaining):
            solver = "cpsat" if self.has_unit_capacities else "auto"
            logger.info("Dual side: %s on the compact model", "HiGHS" if solver == "auto" else "CP-SAT")
            yield from self._compact(solver)

    def finish(self, deadline: Deadline, seconds_searched: float) -> Steps:
        """Complete the evidence of a proven size, and seek a better matching of that size."""
        question, incumbent, parameters = self.question, self.incumbent, self.parameters
        extra = parameters.finishing_seconds + parameters.finishing_share * seconds_searched
        is_evident = incumbent.seat_prices is not None and incumbent.seat_prices.bound < incumbent.target
        if question.sign > 0 and incumbent.closed and not is_evident and not self._has_priced_seats:
            expect(self.entries)
            pricing = SeatPricing(self.supply, parameters.seat_prices)
            with suppress(TimeLimitError):
                yield from pricing.rounds(incumbent, deadline.within(extra + parameters.pricing_seconds))
        if not question.pareto or self.flow_settles:
            return
        deadline, primal = deadline.within(extra if incumbent.closed else math.inf), self.primal_search
        if primal is not None and primal.has_best:
            primal.break_ties(deadline.within(deadline.remaining / 2), deadline)
        search = self._new_dual_search(None)
        if (
            self.entries <= parameters.small_entries
            and self._uses_columns
            and search.has_small_pool(deadline)
        ):
            search.break_ties(deadline)
        elif not (primal and primal.has_best) and self.entries <= parameters.most_compact_entries:
            Compact(incumbent).by_ranks(incumbent.target - 1, "auto", deadline, empty_hands=True)

    @property
    def _uses_columns(self) -> bool:
        return (
            self.question.pareto and not self.has_unit_capacities and bool(self.supply.oversubscribed.any())
        )

    def _new_dual_search(self, seat_prices: Sequence[float] | None) -> DualSearch:
        return DualSearch(self.question, self.incumbent, seat_prices, self.parameters.dual, self.deadline)

    def _turns(self, seconds: float | None = None) -> Iterator[Deadline]:
        """Ever longer turns for a step that loses its work when it is stopped, until the search ends."""
        seconds = seconds or self.parameters.first_turn_seconds
        while not self.incumbent.closed and not self.deadline.expired:
            turn = self.deadline.within(seconds if self.shares_core else math.inf)
            yield turn
            seconds *= 2 if turn.expired else 1

    def _anneal(self, start: Start) -> Steps:
        """On a small market, CP-SAT gets every other turn once annealing has had its chance."""
        parameters, primal = self.parameters, PrimalSearch(self.supply, self.incumbent)
        self.primal_search, exact = primal, self._new_dual_search(None)
        may_close = self.question.backend == "auto" and self.entries <= parameters.dual.small_pool
        seconds, pause = parameters.cpsat_seconds, Deadline(0)
        for _ in primal.steps(start.groups, self.deadline, self.question.sign * size_of(start.assignment)):
            yield
            if (
                may_close
                and primal.annealer
                and primal.annealer.sweeps > parameters.cpsat_after_sweeps
                and pause.expired
            ):
                may_close = exact.has_small_pool(self.deadline)
                if may_close:
                    exact.close_gap("cpsat", self.deadline.within(seconds))
                    pause, seconds = Deadline(seconds), 2 * seconds

    def _compact(self, solver: str) -> Steps:
        """The largest matching, then the one with the best ranks, and then rows and cuts that POMs meet."""
        incumbent, parameters, deadline = self.incumbent, self.parameters, self.deadline
        if incumbent.closed:
            return
        compact = Compact(incumbent)
        if self.question.sign < 0:
            compact.add_pivots(deadline)
        for turn in self._turns():
            compact.round(solver, turn.within(parameters.solver_share * deadline.remaining), deadline)
            yield
            if self.question.pareto and not compact.has_pivots and not turn.expired:
                if not self.has_unit_capacities and not incumbent.closed:
                    compact.by_ranks(
                        incumbent.bound, solver, deadline.within(parameters.ranks_seconds + turn.elapsed)
                    )
                    yield
                compact.add_pivots(deadline)

    def _round_largest(self, pricing: SeatPricing) -> None:
        """A large matching, from the seat prices' LP. With many ties, it is seldom far from a POM."""
        if math.isfinite(pricing.worth) and (self._has_many_ties or not self.question.pareto):
            free, goal = np.zeros(len(pricing.shadow), bool), self.incumbent.bound
            seconds = self.parameters.first_turn_seconds * (
                1 + self.entries / self.parameters.most_compact_entries
            )
            step = self.deadline.within(min(seconds, self.deadline.remaining / 2))
            chosen = round_columns(self.supply, pricing.columns, free, pricing.shadow, goal, 0, step)[0]
            largest = self.supply.assignment(pricing.columns, chosen)
            with suppress(TimeLimitError):  # improving is slow where it is far from a POM after all
                self._offer(largest, "rounding the seat prices' LP", seconds)

    def _offer(self, assignment: Assignment, source: str, seconds: float = math.inf) -> None:
        """Offer a matching, made Pareto optimal first if the question asks for that."""
        if self.question.pareto:
            proven = improve_to_pom(self.market, assignment, "auto", self.deadline.within(seconds))
            self.incumbent.offer(proven.assignment, proven.certificate, source)
        else:
            self.incumbent.offer(assignment, None, source)
