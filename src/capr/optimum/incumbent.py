"""The best proven matching and the tightest proven bound, which all parts of a search share."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from capr.optimum.question import Question
from capr.optimum.tie_break import Merit, merit
from capr.problem.market import Assignment, size_of
from capr.problem.result import Certificate
from capr.runtime.errors import SolverError

PRICE_SCALE = 100_000
"""Seat prices are whole numbers, and a filled seat is worth this."""


@dataclass(frozen=True)
class Candidate:
    """A proven matching, and the step that found it."""

    assignment: Assignment
    certificate: Certificate | None
    merit: Merit
    source: str


class Bound(NamedTuple):
    """No matching that competes scores more. `source` is the step that proved it."""

    score: int
    source: str


class SeatPrices(NamedTuple):
    """A price for each resource, which proves that no matching is larger than `bound`."""

    bound: int
    prices: tuple[int, ...]


News = Candidate | Bound | SeatPrices


class Incumbent:
    """Any thread may post to it. `listener` hears of each gain, in the thread that posted it."""

    def __init__(self, question: Question, bound: int | None = None) -> None:
        self.question = question
        self.bound = question.plain_bound() if bound is None else bound
        self.best: Candidate | None = None
        self.seat_prices: SeatPrices | None = None
        self.listener: Callable[[News], None] | None = None
        self._lock = threading.Lock()

    @property
    def target(self) -> int:
        """The least score that would be a gain."""
        if self.best is None:
            return 0 if self.question.sign > 0 else -self.question.demand.total()
        return self.best.merit.score + 1

    @property
    def closed(self) -> bool:
        """Whether the best matching meets the bound."""
        return self.best is not None and self.target > self.bound

    def offer(
        self, assignment: Assignment, certificate: Certificate | None, source: str = "a solver"
    ) -> None:
        """Post a matching that is proven to be a POM, if the question asks for one."""
        question = self.question
        if question.sign * size_of(assignment) < self.target - 1:
            return
        if question.floors and not all(map(question.keeps, range(len(assignment)), assignment)):
            return
        self.post(Candidate(assignment, certificate, merit(question, assignment), source))

    def exclude_above(self, score: int, source: str = "a solver") -> None:
        """Post a proof that nothing beats both `score` and the best matching."""
        self.post(Bound(max(score, self.target - 1), source))

    def post(self, news: News, quietly: bool = False) -> None:
        """Keep it if it is a gain. `quietly` is for news that another process has already told."""
        with self._lock:
            if isinstance(news, Bound):
                if news.score >= self.bound:
                    return
                self.bound = news.score
            elif isinstance(news, SeatPrices):
                if self.seat_prices is not None and news.bound >= self.seat_prices.bound:
                    return
                self.seat_prices = news
                if self.question.backend == "auto":  # a named back end is to prove its own bound
                    self.bound = min(self.bound, news.bound)
            elif self.best is None or news.merit > self.best.merit:
                self.best = news
            else:
                return
        if quietly:
            return
        if self.target - 1 > self.bound:
            raise SolverError("A proven matching beats a proven bound, so neither is given.")
        if self.listener:
            self.listener(news)
