"""Large matchings that respect the priorities, and a bound on them. See models/objectives.md."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from capr.mechanisms.lottery import play_lottery
from capr.optimum.lexicographic.lookahead import Lookahead
from capr.optimum.lexicographic.sizes import SizeSearch
from capr.optimum.lexicographic.submarkets import members_by_priority, submarket, wishes_of
from capr.optimum.question import Question
from capr.pareto.prices import Group, claimed_groups
from capr.pareto.proof import improve_to_pom
from capr.problem.market import Assignment, Bundle, Market, Wishes, size_of
from capr.runtime.deadline import Deadline
from capr.runtime.errors import TimeLimitError
from capr.turns.picking import run_mechanism
from capr.turns.policies import Policy

logger = logging.getLogger(__name__)


def priority_by_priority(
    question: Question, sizes: SizeSearch, deadline: Deadline, given: Sequence[Bundle] = (), first: int = 0
) -> tuple[Assignment, list[Group]]:
    """Give each priority a POM of what the earlier ones leave. Minimums are left aside.

    The priorities before `first` keep their bundles in `given`. Returns the matching, and the prices of
    each step in order. Without ties they prove that it respects the priorities. A time-out raises.
    """
    market, stages = question.market, members_by_priority(question.market)
    earlier = [applicant for members in stages[:first] for applicant in members]
    bundles = [given[a] if wishes.priority < first else Bundle() for a, wishes in enumerate(market.wishes)]
    groups: list[Group] = []
    are_few = len(stages) <= sizes.parameters.lexicographic.few_priorities
    for members in stages[first:]:
        stage = submarket(market, wishes_of(market, members), market.spare(bundles))
        floors = [question.floors[member] for member in members] if question.floors else ()
        share = deadline.within(deadline.remaining * len(members) / (len(bundles) - len(earlier)))
        start = tuple(given[member] for member in members) if floors else None
        own = replace(question, market=stage, floors=floors)
        prices: Sequence[Group]
        if members is stages[-1] or not are_few:
            best = sizes.run(own, members, share, start)
            chosen, prices = best.assignment, claimed_groups(stage, best.certificate) or ()
        else:
            chosen, prices = _with_lookahead(market, own, members, sizes, share)
        logger.info("%d applicants of one priority get %d seats", len(members), size_of(chosen))
        for member, bundle in zip(members, chosen, strict=True):
            bundles[member] = bundle
        groups += prices
        can_shift = any(_has_ties(market.wishes[applicant]) for applicant in earlier)
        earlier += members
        if can_shift and len(earlier) < len(bundles) and are_few:
            # Earlier applicants can move within their ties to make room, before later ones take it.
            prefix = submarket(market, wishes_of(market, earlier), market.capacities)
            proven = improve_to_pom(prefix, tuple(bundles[a] for a in earlier), "auto", deadline, groups)
            for applicant, bundle in zip(earlier, proven.assignment, strict=True):
                bundles[applicant] = bundle
            groups = list(proven.groups or groups)
    return tuple(bundles), list(dict.fromkeys(groups))


def _with_lookahead(
    market: Market, stage: Question, members: list[int], sizes: SizeSearch, deadline: Deadline
) -> tuple[Assignment, Sequence[Group]]:
    """One priority's POM and prices: its best by size or its best lottery, whichever leads further."""
    later = [
        a for a, wishes in enumerate(market.wishes) if wishes.priority > market.wishes[members[0]].priority
    ]
    names = tuple(market.applicant_names[applicant] for applicant in later)
    rest = replace(market, applicant_names=names, wishes=tuple(market.wishes[a] for a in later), minimums={})
    lookahead = Lookahead(stage.market, rest, sizes.policy_for(later), stage.sign)
    parameters = sizes.parameters.lexicographic
    # Where few come later, as when they are those who did not answer, this priority's own size decides.
    share = parameters.relaxation_share if 2 * len(later) > len(members) else parameters.finding_share
    candidates: list[tuple[Assignment, Sequence[Group]]] = []
    with suppress(TimeLimitError):
        best = sizes.run(stage, members, deadline.within(share * deadline.remaining), workers=1)
        candidates.append((best.assignment, claimed_groups(stage.market, best.certificate) or ()))
    climbing = deadline.within(parameters.finding_share * deadline.remaining)
    policy = lookahead.climb(sizes.policy_for(members), sizes.next_seed(), parameters, climbing)
    lottery = play_lottery(stage.market, policy, deadline)
    candidates.append((lottery.assignment, lottery.groups))
    return max(candidates, key=lambda candidate: lookahead.value(candidate[0]))


def is_dictatorship(market: Market) -> bool:
    """Whether everybody has a priority and a ranking of her own, which leaves one rank profile possible."""
    return market.priorities == len(market.wishes) and all(w.utility is None for w in market.wishes)


def forced_priorities(market: Market) -> tuple[int, Assignment]:
    """How many priorities, from the first, have the same bundles in every matching that respects them.

    That is so while each member's single best bundle, of what the earlier priorities leave, fits beside
    those of the others. Also returns the matching of those bundles. The market must have no minimums.
    """
    bundles, spare = [Bundle()] * len(market.wishes), list(market.capacities)
    for priority, members in enumerate(members_by_priority(market)):
        if not all(market.wishes[member].strict for member in members):
            return priority, tuple(bundles)
        unlimited = submarket(market, wishes_of(market, members), [room and len(members) for room in spare])
        best = run_mechanism(unlimited, Policy((), len(members))).assignment
        for wishes, bundle in zip(unlimited.wishes, best, strict=True):
            for resource in wishes.resources(bundle):
                spare[resource] -= 1
        if min(spare, default=0) < 0:
            return priority, tuple(bundles)
        for member, bundle in zip(members, best, strict=True):
            bundles[member] = bundle
    return market.priorities, tuple(bundles)


def _has_ties(wishes: Wishes) -> bool:
    return wishes.ties is not None or wishes.utility is not None
