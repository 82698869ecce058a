"""The search for the best size, as a subroutine on markets that have no priorities or minimums."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import count

from capr.optimum.dual.seat_prices import SeatPricing
from capr.optimum.incumbent import Incumbent
from capr.optimum.parameters import Parameters
from capr.optimum.question import Question
from capr.optimum.solving import Answer, bound_certificate, solve_question
from capr.optimum.strategy import Strategy
from capr.problem.market import Assignment
from capr.problem.result import Certificate
from capr.runtime.deadline import Deadline
from capr.runtime.errors import TimeLimitError
from capr.turns.policies import Policy


@dataclass
class SizeSearch:
    policy: Policy
    workers: int
    parameters: Parameters
    _seeds: Iterator[int] = field(default_factory=count)

    def next_seed(self) -> int:
        """So that a later pass does not repeat an earlier one."""
        return next(self._seeds)

    def policy_for(self, applicants: Sequence[int]) -> Policy:
        """The policy among these applicants alone, numbered in this order."""
        number = {applicant: place for place, applicant in enumerate(applicants)}
        cycle = tuple(number[applicant] for applicant in self.policy.cycle if applicant in number)
        return replace(self.policy, cycle=cycle, applicants=len(applicants))

    def run(
        self,
        question: Question,
        applicants: Sequence[int],
        deadline: Deadline,
        start: Assignment | None = None,
        workers: int | None = None,
    ) -> Answer:
        """The best POM found by `deadline`, with a bound on the score. With none, TimeLimitError is raised.

        `applicants` gives the numbers that the market's applicants have in the policy. If the question has
        floors, `start` must be a POM that meets them.
        """
        policy, workers = self.policy_for(applicants), workers or self.workers
        return solve_question(question, policy, workers, deadline, parameters=self.parameters, start=start)


def seat_price_bound(
    question: Question, known: Assignment, parameters: Parameters, deadline: Deadline
) -> tuple[int, Certificate] | None:
    """A bound on the size of every matching, with its evidence. It is of no use to go below `known`."""
    relaxed = replace(question, market=replace(question.market, minimums={}), floors=())
    incumbent = Incumbent(relaxed)
    incumbent.offer(known, None)
    with suppress(TimeLimitError):
        pricing = SeatPricing(Strategy(incumbent, parameters, deadline).supply, parameters.seat_prices)
        for _ in pricing.rounds(incumbent, deadline):
            pass
    prices = incumbent.seat_prices
    return None if prices is None else (prices.bound, bound_certificate(question.market, prices))
