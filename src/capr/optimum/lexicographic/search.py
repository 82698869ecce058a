"""The plan of a search under objectives, priorities or minimums. See models/objectives.md.

A flow settles the easy cases. Otherwise the search for size runs on plainer markets, which gives large POMs
and a bound, and the compact model closes the gap, one criterion after another.
"""

import logging
import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from capr.mechanisms.lottery import play_lottery
from capr.optimum.compact.flows import is_flow, optimal_flow
from capr.optimum.compact.model import Compact
from capr.optimum.criteria import Criterion
from capr.optimum.lexicographic.minimums import Pins, picks_with_closures, too_small, turns_towards
from capr.optimum.lexicographic.priorities import forced_priorities, is_dictatorship, priority_by_priority
from capr.optimum.lexicographic.sizes import SizeSearch, seat_price_bound
from capr.optimum.lexicographic.standings import OneCriterion, Standings
from capr.optimum.lexicographic.submarkets import submarket, wishes_of
from capr.pareto.prices import Group
from capr.pareto.priorities import improve_to_priorities
from capr.problem.market import Assignment, size_of
from capr.runtime.deadline import Deadline
from capr.runtime.errors import TimeLimitError

logger = logging.getLogger(__name__)


class SearchInOrder:
    """Posts to `standings` until its objectives are proven or `deadline` has passed."""

    def __init__(self, standings: Standings, sizes: SizeSearch, deadline: Deadline) -> None:
        self.standings, self.sizes, self.deadline = standings, sizes, deadline
        self.question, self.criteria = standings.question, standings.criteria
        self.market, self.parameters = self.question.market, sizes.parameters.lexicographic
        self.entries = self.question.demand.total()
        self.has_flows = self.question.backend == "auto" and self.question.sign > 0 and is_flow(self.market)
        self.guide: Assignment | None = None
        """With minimums, the best matching known by size, Pareto optimal or not."""

    def run(self) -> None:
        standings = self.standings
        with suppress(TimeLimitError):
            self._begin()
            if standings.size_comes_first and self.question.sign > 0 and not standings.bound_certificate:
                self._by_seat_prices()
            for one_pass in self._passes():
                with suppress(TimeLimitError):
                    self._by_heuristics(one_pass)
                if not self._is_too_large():
                    self._by_criteria(self.criteria.asked, one_pass)
            if standings.closed and self.question.pareto:
                seconds = (
                    self.parameters.tie_break_seconds
                    + self.parameters.tie_break_share * self.deadline.elapsed
                )
                self._by_criteria(len(self.criteria.order), self.deadline.within(seconds))

    def _begin(self) -> None:
        """Try the flows, and see to it that there is a proven matching."""
        standings, market = self.standings, self.market
        if self.has_flows:
            with suppress(TimeLimitError):
                self._by_flows(self._share(self.deadline, self.parameters.flow_share))
        if standings.best is None or not self.question.pareto:
            picks = picks_with_closures(market, self.sizes.policy, self.deadline)
            self._offer(picks, "plain picks")
        if standings.best is not None and self.question.pareto and is_dictatorship(market):
            standings.exclude_above(standings.best.scores, "a priority for each applicant")

    def _by_flows(self, deadline: Deadline) -> None:
        market, criteria = self.market, self.criteria
        flow = optimal_flow(market, criteria.ranks, criteria.order, deadline)
        self.standings.exclude_above(criteria.scores(flow), "a flow")
        if 1 < market.priorities <= self.parameters.few_priorities and not market.minimums:
            by_priority: list[Criterion] = []
            for priority in range(market.priorities):
                by_priority += [replace(c, priority=priority) for c in criteria.order if not c.per_served]
            self._offer(optimal_flow(market, criteria.ranks, by_priority, deadline), "a flow by priority")
        if not too_small(market, flow):
            self._offer(flow, "a flow")

    def _by_seat_prices(self) -> None:
        standings = self.standings
        assert standings.best is not None
        seconds = min(
            self.parameters.seat_price_share * self.deadline.remaining, self.parameters.longest_seat_pricing
        )
        known, pricing = standings.best.assignment, self.deadline.within(seconds)
        if found := seat_price_bound(self.question, known, self.sizes.parameters, pricing):
            bound, standings.bound_certificate = found
            if self.question.backend == "auto":  # a named back end is to prove its own bound
                standings.limit_size(bound, "seat prices")

    def _is_too_large(self) -> bool:
        """Whether the time is better spent on the heuristics than on a compact model that will not close."""
        has_heuristics = self.market.priorities > 1 and not self.market.minimums and not self.has_flows
        is_open = self.standings.size_comes_first and not self.standings.settled
        is_large = self.entries > self.parameters.compact_entries and math.isfinite(self.deadline.remaining)
        return has_heuristics and is_open and is_large

    def _passes(self) -> Iterator[Deadline]:
        """Ever longer, so that neither the heuristics nor the compact model keeps the other waiting long."""
        seconds = max(self.parameters.shortest_pass, self.entries / self.parameters.entries_per_second)
        if self.market.minimums:  # every proof then takes a solver
            seconds *= self.parameters.pass_growth
        while not self.standings.closed and not self.deadline.expired:
            is_last = self.deadline.remaining < (self.parameters.pass_growth - 1) * seconds
            yield self.deadline if is_last else self.deadline.within(seconds)
            seconds *= self.parameters.pass_growth

    @property
    def _is_size_open(self) -> bool:
        standings = self.standings
        return standings.size_place is not None and standings.settled <= standings.size_place

    def _by_heuristics(self, deadline: Deadline) -> None:
        standings, market = self.standings, self.market
        if (
            not self._is_size_open
            or not self.question.pareto
            or self.entries <= self.parameters.small_entries
        ):
            return
        if not standings.size_comes_first or (
            self.entries <= self.parameters.compact_entries and not market.minimums
        ):
            deadline = self._share(deadline, self.parameters.heuristics_share)
        if not market.minimums:
            self._by_priority(deadline)
        elif self.has_flows and self.guide is None:
            # The LP is nearly a flow, so the compact model has the first pass to itself.
            self.guide = standings.best and standings.best.assignment
        elif not self.question.floors:
            self._by_open_courses(deadline)

    def _by_priority(self, deadline: Deadline) -> None:
        """With one priority, this is the search for size itself."""
        market, standings, question = self.market, self.standings, self.question
        first, given = forced_priorities(market)
        later = [applicant for applicant, wishes in enumerate(market.wishes) if wishes.priority >= first]
        rest = submarket(market, wishes_of(market, later), market.spare(given))
        # With one priority left, this relaxation is the question itself.
        is_exact, forced = first >= market.priorities - 1, question.sign * size_of(given)
        floors = [question.floors[applicant] for applicant in later] if question.floors and is_exact else ()
        relaxed = replace(question, market=rest, floors=floors)
        assert standings.best is not None
        start = tuple(standings.best.assignment[applicant] for applicant in later) if is_exact else None
        share = self.parameters.finding_share if is_exact else self.parameters.relaxation_share
        if is_exact or first or self.entries <= self.parameters.compact_entries:
            found = self.sizes.run(relaxed, later, self._share(deadline, share), start)
            standings.limit_size(forced + found.bound, "the POMs of all but the forced priorities")
        if is_exact:
            bundles = dict(zip(later, found.assignment, strict=True))
            self._offer(tuple(bundles.get(a, own) for a, own in enumerate(given)), "the last priority")
            return
        if question.floors:
            # Any change in an earlier priority might take a seat that a later one has protected.
            first, given = market.priorities - 1, standings.best.assignment
        if self._is_size_open:
            finding = self._share(deadline, self.parameters.finding_share)
            assignment, groups = priority_by_priority(question, self.sizes, finding, given, first)
            self._offer(assignment, "a search for each priority", groups)

    def _by_open_courses(self, deadline: Deadline) -> None:
        view = OneCriterion(self.standings, 0)
        self._aim(view)
        relaxing = self._share(deadline, self.parameters.guide_share)
        guides = [self.guide, self.compact.relax(self.solver, relaxing), view.best.assignment]
        guide = self.guide = max(filter(None, guides), key=lambda g: self.question.sign * size_of(g))
        seconds = self.parameters.trial_share * deadline.remaining
        for _ in range(self.parameters.guides):
            pins = Pins(self.market, guide)
            while self._is_size_open:
                rest = replace(self.question, market=pins.rest())
                trial = pins.joined(priority_by_priority(rest, self.sizes, deadline.within(seconds))[0])
                short = too_small(self.market, trial)
                logger.info("A trial of %d seats leaves %d courses too small", size_of(trial), len(short))
                pins.pin(short, trial)
                if not short:
                    break
            else:
                return
            # Improving the trial would take a solver for each trade. Promises give a POM near it at once.
            lottery = play_lottery(self.market, turns_towards(self.market, trial), self.deadline)
            self.standings.offer(lottery.assignment, lottery.certificate, "turns towards a trial")
            guide = lottery.assignment

    def _by_criteria(self, count: int, deadline: Deadline) -> None:
        """Maximise each of the first `count` criteria in turn. One that is not proven is held as it is."""
        standings, place = self.standings, self.standings.settled
        while standings.best is not None and place < count and not deadline.expired:
            view = OneCriterion(standings, place)
            with suppress(TimeLimitError):
                self._maximise(
                    view, self._share(deadline, self.parameters.criterion_share if place + 1 < count else 1)
                )
            has_risen = view.best.scores[:place] != view.held
            place = standings.settled if has_risen else max(place + 1, standings.settled)

    def _maximise(self, view: OneCriterion, deadline: Deadline) -> None:
        if view.closed:
            return
        compact, criterion = self.compact, self.criteria.order[view.place]
        logger.info("Solving the compact model for %s", criterion.name)
        self._aim(view)
        if criterion.per_seat < 0 and not view.place:
            compact.add_pivots(deadline)
        while not view.closed and not deadline.expired:
            turn = self._share(deadline, self.parameters.finding_share)
            compact.round(self.solver, turn, self.deadline)
            if turn.expired:
                return
            if self.question.pareto and not view.closed and not compact.has_pivots:
                compact.by_ranks(view.bound, self.solver, deadline.within(1 + 3 * turn.elapsed))
                if not view.closed:
                    compact.add_pivots(deadline)

    def _aim(self, view: OneCriterion) -> None:
        *earlier, score = [
            self.compact.terms(c, self.criteria.ranks) for c in self.criteria.order[: view.place + 1]
        ]
        self.compact.aim(view, score, zip(earlier, view.held, strict=True))

    @cached_property
    def compact(self) -> Compact:
        return Compact(OneCriterion(self.standings, 0))

    @property
    def solver(self) -> str:
        return self.question.backend

    def _offer(self, assignment: Assignment, source: str, hint: Iterable[Group] = ()) -> None:
        if not self.question.pareto:
            self.standings.offer(assignment, None, source)
            return
        proven = improve_to_priorities(self.market, assignment, "auto", self.deadline, list(hint))
        logger.info(
            "From %s: %d seats, and %d once proven", source, *map(size_of, (assignment, proven.assignment))
        )
        self.standings.offer(proven.assignment, proven.certificate, source)

    @staticmethod
    def _share(deadline: Deadline, share: float) -> Deadline:
        return deadline.within(share * deadline.remaining)
