"""Plain course allocation is a flow problem, also under nested quotas. See models/objectives.md."""

from collections import Counter
from collections.abc import Iterator, Sequence

from capr.optimum.criteria import BY_MERIT, Criterion, Ranks
from capr.optimum.question import Question, most_courses, ranks
from capr.problem.market import Assignment, Market
from capr.runtime.deadline import Deadline


def is_plain(market: Market) -> bool:
    """Whether everybody has a ranking, and the matchings are the flows of a network."""
    return not market.minimums and all(wishes.utility is None for wishes in market.wishes) and is_flow(market)


def is_flow(market: Market) -> bool:
    """Equal credits, no requirement, corequisite or conflict that binds anybody, and quotas that nest.

    Minimums are not looked at: with them, the flows are a relaxation.
    """
    return (
        len(set(market.credits)) <= 1
        and not any(wishes.needs or wishes.alternatives or wishes.conflicts for wishes in market.wishes)
        and _enclosing(market) is not None
    )


def _enclosing(market: Market) -> dict[int, int] | None:
    """For each resource within a quota, the smallest such quota. None if the quotas are no such forest.

    A flow counts seats and a quota counts applicants, so nobody may be able to hold two seats in one.
    """
    if not market.quota_names:
        return {}
    quotas_of: dict[int, tuple[int, ...]] = {}
    for wishes in market.wishes:
        listed = [quota for quotas in wishes.quotas.values() for quota in quotas]
        if len(set(listed)) < len(listed) and most_courses(wishes) > 1:
            return None
        for course in wishes.courses:
            # They differ where a fixed seat counts her in a quota already.
            if quotas_of.setdefault(course, own := wishes.quotas.get(course, ())) != own:
                return None
    sizes = Counter(quota for quotas in quotas_of.values() for quota in quotas)
    following: dict[int, int | None] = {}
    for course, quotas in quotas_of.items():
        chain = [course, *sorted(quotas, key=lambda quota: (sizes[quota], quota))]
        for inner, outer in zip(chain, [*chain[1:], None], strict=True):
            if following.setdefault(inner, outer) != outer:
                return None
    return {inner: outer for inner, outer in following.items() if outer is not None}


def best_flow(question: Question) -> Assignment:
    """A maximum matching with the fewest empty hands and then the best ranks, which makes it a POM."""
    own_ranks = [ranks(wishes) for wishes in question.market.wishes]
    return optimal_flow(question.market, own_ranks, BY_MERIT, Deadline())


def optimal_flow(
    market: Market, own_ranks: Ranks, order: Sequence[Criterion], deadline: Deadline
) -> Assignment:
    """The best by these criteria of all matchings, minimums aside, in a market that `is_flow`."""
    import numpy as np

    from capr.optimum.compact.network import Network, cheapest_circulation
    from capr.runtime.arrays import Ints

    # The nodes are the applicants, then the resources, then one that is both source and sink.
    applicants, resources = len(market.wishes), len(market.capacities)
    depot, enclosing = applicants + resources, _enclosing(market) or {}
    pairs = [(applicant, course) for applicant, own in enumerate(own_ranks) for course in own]
    kinds: dict[tuple[int, int], int] = {}
    kind_of_pair = np.array(
        [kinds.setdefault((own_ranks[a][c], market.wishes[a].priority), len(kinds)) for a, c in pairs],
        np.int64,
    )
    room = list(map(most_courses, market.wishes))
    unserved = [
        applicant for applicant, wishes in enumerate(market.wishes) if room[applicant] and not wishes.fixed
    ]
    for applicant in unserved:
        room[applicant] -= 1
    arcs = [(applicant, applicants + course, 1) for applicant, course in pairs]
    arcs += [(depot, applicant, 1) for applicant in unserved]
    arcs += [(depot, applicant, further) for applicant, further in enumerate(room)]
    for resource, capacity in enumerate(market.capacities):
        arcs.append(
            (
                applicants + resource,
                applicants + enclosing.get(resource, resources),
                min(capacity, applicants),
            )
        )

    def costs() -> Iterator[Ints]:
        for criterion in order:
            cost = np.zeros(len(arcs), np.int64)
            cost[: len(pairs)] = np.array([-criterion.weight(*kind) for kind in kinds], np.int64)[
                kind_of_pair
            ]
            cost[len(pairs) : len(pairs) + len(unserved)] = -criterion.per_served
            yield cost

    tails, heads, capacities = np.array(arcs, np.int64).reshape(-1, 3).T
    # A cycle passes each course, each applicant and the depot at most once, by two arcs.
    network = Network(tails, heads, capacities, depot + 1, 2 * min(applicants, len(market.seats)) + 2)
    bundles: list[set[int]] = [set() for _ in market.wishes]
    for arc in np.flatnonzero(cheapest_circulation(network, costs(), deadline)[: len(pairs)]).tolist():
        bundles[pairs[arc][0]].add(pairs[arc][1])
    return tuple(map(frozenset, bundles))
