"""Seeded draws that come out the same on every Python.

Python promises only the sequence of `random()`, so everything here is built on that one call.
"""

import random
from collections.abc import Iterable, Sequence
from typing import TypeVar

from capr.problem.numbers import whole

T = TypeVar("T")


class Draws:
    def __init__(self, seed: int) -> None:
        self.fraction = random.Random(whole(seed, "seed")).random

    def below(self, count: int) -> int:
        return int(self.fraction() * count)

    def between(self, low: int, high: int) -> int:
        return low + self.below(high - low + 1)

    def chance(self, probability: float) -> bool:
        return self.fraction() < probability

    def choice(self, items: Sequence[T]) -> T:
        return items[self.below(len(items))]

    def shuffled(self, items: Iterable[T]) -> list[T]:
        return sorted(items, key=lambda _: self.fraction())
