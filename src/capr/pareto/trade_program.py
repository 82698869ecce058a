"""The integer program for what locking leaves open. See models/dominance.md."""

import logging
import math
from collections.abc import Collection, Iterable, Mapping, Sequence, Set

from capr.backends.program import Program
from capr.backends.solve import Solution, solve
from capr.formulations.assignment import (
    Variables,
    add_at_least_as_good,
    add_bundle,
    add_capacities,
    add_quota_use,
    read_bundle,
)
from capr.pareto.locking import Coalition, Deviation, Locks
from capr.pareto.moves import open_moves, spread_over_classes, symmetry_classes
from capr.pareto.offers import Offers
from capr.pareto.trades import small_trades
from capr.runtime.deadline import Deadline
from capr.runtime.errors import SolverError, TimeLimitError

POLISH_SECONDS = 0.5
"""With a solution in hand, a better one gets this long."""
COMBINING_SECONDS = 10
"""After this, the combination of offers is given up for the whole question."""
SEAT_WEIGHT, GAIN_WEIGHT = 6, 2
"""What a seat and a gain count for in a combination. A change that is no gain counts -1."""

log = logging.getLogger(__name__)


def open_trades(locks: Locks, many: bool) -> list[Coalition]:
    """Improving trades, or none if there is none. The market has no minimums.

    Seats are counted at first only where somebody would gain, which is a relaxation. What its solution
    overfills is counted next time. Under `many`, a little time goes to finding more who gain.
    """
    gains = locks.hopeful()
    gainers = [gain.applicant for gain in gains]
    counted = {resource for gain in gains for resource in gain.takes if not locks.spare[resource]}
    while True:
        model = _TradeModel(locks, gainers, counted)
        if model.intrusions:
            model.program.minimise(dict.fromkeys(model.intrusions, 1))
        elif many:
            model.program.maximise(model.program.rows[-1].terms)
        log.info(
            "Dominance goes to a solver: %d resources, %d binaries", len(counted), len(model.program.lows)
        )
        if (values := _decided(model.program, locks.deadline)) is None:
            return []
        bundles = model.read(values)
        if trades := small_trades(locks, bundles):
            return trades
        overfull = {
            resource for resource, net in locks.demand(bundles).items() if net > locks.spare[resource]
        }
        if overfull <= counted:
            raise SolverError("A solver's trade is no improvement, so its answer is withheld.")
        counted |= overfull


def open_change(locks: Locks, gainers: Collection[int], many: bool = False) -> Coalition | None:
    """Under any rules, a matching in which one of `gainers` gains and no member loses, as everybody's bundle.

    Those who are not admitted may have anything that the locks leave, which can make up a minimum.
    """
    program, members, hopeful = Program(), set(locks.members), set(gainers)
    variables: list[Variables] = []
    unimproved: list[int] = []
    for applicant in range(len(locks.bundles)):
        variables.append(_add_open_bundle(program, locks, applicant)[0])
        if applicant in members:
            unimproved += _add_no_loss(program, locks, applicant, variables[-1], applicant in hopeful)
    add_capacities(program, locks.market, variables)
    program.clause([], unimproved)
    if many:
        program.maximise(program.rows[-1].terms)
    log.info("Dominance with minimums goes to a solver: %d binaries", len(program.lows))
    values = _decided(program, locks.deadline)
    return None if values is None else {a: read_bundle(takes, values) for a, takes in enumerate(variables)}


def best_combination(offers: Offers) -> Coalition | None:
    """An improvement made of offers, with many seats and many who gain. None proves nothing.

    It has a row for each resource and few others, so it is far easier than the whole question.
    """
    locks, program = offers.locks, Program()
    gaining = offers.gaining(locks.could_gain())
    known = dict.fromkeys(deviation for offer in gaining for deviation in offer)
    wanted = list(dict.fromkeys(resource for deviation in known for resource in deviation.takes))
    seen = set(wanted)
    for resource in wanted:
        for offer in [] if locks.spare[resource] else offers.giving_up(resource):
            known |= dict.fromkeys(offer)
            wanted += sorted(offer.full.takes - seen)
            seen |= offer.full.takes
    demand: dict[int, dict[int, int]] = {}
    made = _add_choices(program, known, demand, {})
    for resource, terms in demand.items():
        program.at_most(terms, locks.spare[resource])
        if (minimum := locks.market.minimums.get(resource)) is not None:
            runs, holders = program.binary(), len(locks.holders[resource])
            program.at_least({**terms, runs: -minimum}, -holders)
            program.at_most({**terms, runs: -locks.market.seats[resource]}, -holders)
    gains = {variable for variable, offer in made.items() if locks.gains(offer.applicant, offer.bundle)}
    program.at_least_one(sorted(gains))
    program.maximise(
        {
            variable: SEAT_WEIGHT * (len(offer.bundle) - len(offer.own))
            + (GAIN_WEIGHT if variable in gains else -1)
            for variable, offer in made.items()
        }
    )
    log.info("Combining %d offers by a solver", len(made))
    values = _good_solution(program, locks.deadline.within(COMBINING_SECONDS)).values
    locks.deadline.check()
    return {offer.applicant: offer.bundle for v, offer in made.items() if values[v]} if values else None


class _TradeModel:
    """The gainers and the holders of `counted` resources, with a row for each resource that only they hold.

    An applicant in the strict class has a binary for each move, and any other one for each course. The last
    row counts those who gain. `intrusions` are the binaries that take a full resource which has no row.
    """

    def __init__(self, locks: Locks, gainers: Collection[int], counted: Set[int]) -> None:
        self.locks, self.program = locks, Program()
        wishes, hopeful = locks.market.wishes, set(gainers)
        members = hopeful.union(*(locks.holders[resource] for resource in counted - locks.locked))
        self._demand: dict[int, dict[int, int]] = {}
        self._room = list(locks.spare)
        self._variables: dict[int, Variables] = {}
        unimproved = [
            variable
            for applicant in sorted(members)
            if not wishes[applicant].strict
            for variable in self._add_courses(applicant, applicant in hopeful)
        ]
        moves = [move for a in sorted(members & hopeful) if wishes[a].strict for move in open_moves(locks, a)]
        rowless = {
            r for r, holders in enumerate(locks.holders) if not holders.keys() <= members
        } - locks.locked
        in_quotas = {course for applicant in members for course in wishes[applicant].quotas}
        self._classes = symmetry_classes(locks, moves, self._demand.keys() | rowless | in_quotas)
        self._moves = self._add_moves(moves)
        self.intrusions: list[int] = []
        for resource, terms in self._demand.items():
            if resource not in rowless:
                self.program.at_most(terms, self._room[resource])
            elif not locks.spare[resource]:
                self.intrusions += self._newcomers(resource)
        self.program.clause(self._moves, unimproved)

    def _add_courses(self, applicant: int, may_gain: bool) -> list[int]:
        takes, uses = _add_open_bundle(self.program, self.locks, applicant)
        self._variables[applicant] = takes
        for resource, binaries in uses.items():
            self._demand.setdefault(resource, {}).update(dict.fromkeys(binaries, 1))
            if applicant in self.locks.holders[resource]:
                self._room[resource] += 1
        return _add_no_loss(self.program, self.locks, applicant, takes, may_gain)

    def _add_moves(self, moves: Sequence[Deviation]) -> dict[int, Deviation]:
        """The seats of a symmetry class go into its first course's row, and no move takes the others."""
        first = {course: members[0] for course, members in self._classes.items() if course != members[0]}
        made = _add_choices(
            self.program, [m for m in moves if first.keys().isdisjoint(m.takes)], self._demand, first
        )
        for course, pooled in first.items():
            self._room[pooled] += self._room[course]
        return made

    def _newcomers(self, resource: int) -> list[int]:
        held = {
            self._variables[a].get(resource) for a in self.locks.holders[resource] if a in self._variables
        }
        return [
            variable for variable, use in self._demand[resource].items() if use > 0 and variable not in held
        ]

    def read(self, values: Sequence[int]) -> Coalition:
        bundles = {move.applicant: move.bundle for variable, move in self._moves.items() if values[variable]}
        spread_over_classes(self.locks, bundles, self._classes)
        return bundles | {a: read_bundle(takes, values) for a, takes in self._variables.items()}


def _add_choices(
    program: Program,
    choices: Iterable[Deviation],
    demand: dict[int, dict[int, int]],
    row_of: Mapping[int, int],
) -> dict[int, Deviation]:
    """A binary for each, of which an applicant makes one at most. Their net use is added to `demand`."""
    made = {program.binary(): choice for choice in choices}
    by_applicant: dict[int, list[int]] = {}
    for variable, choice in made.items():
        by_applicant.setdefault(choice.applicant, []).append(variable)
        for resources, change in ((choice.takes, 1), (choice.drops, -1)):
            for resource in resources:
                terms = demand.setdefault(row_of.get(resource, resource), {})
                terms[variable] = terms.get(variable, 0) + change
    for own in by_applicant.values():
        program.at_most_one(own)
    return made


def _add_open_bundle(
    program: Program, locks: Locks, applicant: int
) -> tuple[Variables, dict[int, list[int]]]:
    """Her bundles that respect the locks, and for each resource the binaries whose sum is her use of it."""
    wishes, closed = locks.market.wishes[applicant], locks.questions.closed(applicant)
    takes = add_bundle(
        program, wishes, {c for c in wishes.courses if closed.isdisjoint(wishes.resources([c]))}
    )
    uses = {course: [variable] for course, variable in takes.items()} | add_quota_use(program, wishes, takes)
    for resource in locks.locked.intersection(uses):
        # Implied by the whole question: it is what the locks proved.
        program.at_least_one(uses[resource])
    for group, count in locks.questions.caps.get(applicant, ()):
        terms: dict[int, int] = {}
        for variable in (variable for resource in group for variable in uses.get(resource, ())):
            terms[variable] = terms.get(variable, 0) + 1
        # Implied in the same way, by a locked group.
        program.equal(terms, count)
    return takes, uses


def _add_no_loss(
    program: Program, locks: Locks, applicant: int, takes: Variables, may_gain: bool
) -> list[int]:
    """Returns the binary, if there is one, that can be 0 only when she gains."""
    chain = add_at_least_as_good(program, locks.market.wishes[applicant], takes, locks.bundles[applicant])
    if may_gain:
        return chain[-1:]
    # Implied: she has nothing better. Saying so tightens the LP.
    program.at_least(dict.fromkeys(chain, 1), len(chain))
    return []


def _decided(program: Program, deadline: Deadline) -> Sequence[int] | None:
    """A solution, not always the best, or None when it is proven that there is none. A time-out raises."""
    solution = _good_solution(program, deadline)
    if solution.status == "unknown":
        raise TimeLimitError("Time ran out before there was a proven answer. Allow more time.")
    return solution.values if solution.found else None


def _good_solution(program: Program, deadline: Deadline) -> Solution:
    step = deadline.within(math.inf)

    def wind_up(_: Solution) -> None:
        step.stop(after=POLISH_SECONDS + step.elapsed)

    return solve(program, "auto", step, on_solution=wind_up if program.objective else None)
