"""Among matchings of one size, fewer applicants with nothing is better, and then a smaller sum of ranks.

`merit` compares two matchings in this way. `demerits` gives a solver the same order as one sum to minimise.
"""

from collections.abc import Iterable, Sequence, Set
from functools import cache
from typing import NamedTuple

from capr.optimum.question import Question, ranks
from capr.problem.market import Assignment, Market, Wishes, size_of


class Merit(NamedTuple):
    """More is better, in this order."""

    score: int
    served: int
    negated_rank_sum: int


def merit(question: Question, assignment: Assignment) -> Merit:
    holders = list(zip(question.market.wishes, assignment, strict=True))
    return Merit(
        question.sign * size_of(assignment),
        sum(_is_served(wishes, bundle) for wishes, bundle in holders),
        -sum(sum(map(ranks(wishes).__getitem__, bundle)) for wishes, bundle in holders),
    )


def demerits(market: Market, options: Sequence[tuple[int, Set[int]]]) -> list[int]:
    """The cost of each pair of an applicant and a bundle, where every applicant is to get one of hers."""
    ranks_of = cache(lambda applicant: ranks(market.wishes[applicant]))
    sums = [sum(map(ranks_of(applicant).__getitem__, bundle)) for applicant, bundle in options]
    worst: dict[int, int] = {}
    for (applicant, _), rank_sum in zip(options, sums, strict=True):
        worst[applicant] = max(worst.get(applicant, 0), rank_sum)
    nothing = cost_of_nothing(worst.values())
    return [
        rank_sum if _is_served(market.wishes[applicant], bundle) else nothing
        for (applicant, bundle), rank_sum in zip(options, sums, strict=True)
    ]


def cost_of_nothing(worst_rank_sums: Iterable[int]) -> int:
    """Leaving one applicant with nothing costs more than giving everybody her worst bundle."""
    return 1 + sum(worst_rank_sums)


def _is_served(wishes: Wishes, bundle: Set[int]) -> bool:
    return bool(bundle or wishes.fixed)
