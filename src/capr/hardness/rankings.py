"""Every ranking of a few courses."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import TypeVar

T = TypeVar("T")


def all_rankings(courses: Sequence[T], ties: bool) -> Iterator[tuple[tuple[T, ...], ...]]:
    """Each ranking of each subset, as tiers. A ranking comes before those that extend it."""
    yield ()
    for size in range(1, len(courses) + 1 if ties else 2):
        for tier in combinations(courses, size):
            for rest in all_rankings([course for course in courses if course not in tier], ties):
                yield (tier, *rest)
