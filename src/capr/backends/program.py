"""An integer linear program as plain data. Every number is a Python integer, of any size."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

Terms = Mapping[int, int]
"""A coefficient for each of some variables."""


class Row(NamedTuple):
    """`low <= terms <= high`. A side that is None is open. `terms` holds no zero, and may be empty."""

    terms: Terms
    low: int | None
    high: int | None


@dataclass
class Program:
    """Variables are 0, 1, 2, ...: each has its place in `lows`, `highs` and `meanings`.

    `reduced` says that its builder has struck what it could, so that a long presolve would be wasted.
    """

    lows: list[int] = field(default_factory=list)
    highs: list[int] = field(default_factory=list)
    meanings: list[str] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    objective: Terms = field(default_factory=dict)
    maximising: bool = True
    reduced: bool = False

    def binary(self, meaning: str = "") -> int:
        return self.integer(0, 1, meaning)

    def integer(self, low: int, high: int, meaning: str = "") -> int:
        self.lows.append(low)
        self.highs.append(high)
        self.meanings.append(meaning)
        return len(self.lows) - 1

    def at_most(self, terms: Terms, bound: int) -> None:
        self.rows.append(Row(_without_zeros(terms), None, bound))

    def at_least(self, terms: Terms, bound: int, only_if: int | None = None) -> None:
        """With `only_if`, the row binds only when that binary, which is not among `terms`, is 1."""
        if only_if is not None:
            least, _ = self.span(terms)
            if least >= bound:
                return
            terms, bound = {**terms, only_if: least - bound}, least
        self.rows.append(Row(_without_zeros(terms), bound, None))

    def equal(self, terms: Terms, bound: int) -> None:
        self.rows.append(Row(_without_zeros(terms), bound, bound))

    def at_most_one(self, variables: Iterable[int]) -> None:
        self.rows.append(Row(dict.fromkeys(variables, 1), None, 1))

    def exactly_one(self, variables: Iterable[int]) -> None:
        self.rows.append(Row(dict.fromkeys(variables, 1), 1, 1))

    def at_least_one(self, variables: Iterable[int]) -> None:
        self.rows.append(Row(dict.fromkeys(variables, 1), 1, None))

    def clause(self, positive: Iterable[int], negative: Iterable[int] = ()) -> None:
        """One of the binaries `positive` is 1, or one of `negative` is 0."""
        ones, zeros = dict.fromkeys(positive, 1), dict.fromkeys(negative, -1)
        if ones.keys().isdisjoint(zeros):
            self.rows.append(Row(ones | zeros, 1 - len(zeros), None))

    def maximise(self, terms: Terms) -> None:
        self.objective, self.maximising = _without_zeros(terms), True

    def minimise(self, terms: Terms) -> None:
        self.objective, self.maximising = _without_zeros(terms), False

    def copy(self) -> "Program":
        return replace(
            self, lows=self.lows[:], highs=self.highs[:], meanings=self.meanings[:], rows=self.rows[:]
        )

    def span(self, terms: Terms) -> tuple[int, int]:
        """The least and the most that the sum can be, by the variables' own bounds."""
        lows, highs = self.lows, self.highs
        least = most = 0
        for variable, weight in terms.items():
            one, other = weight * lows[variable], weight * highs[variable]
            least, most = (least + one, most + other) if weight > 0 else (least + other, most + one)
        return least, most

    def accepts(self, values: Sequence[int]) -> bool:
        """Whether these values meet every bound and row, in exact arithmetic."""
        for terms, low, high in self.rows:
            reached = total(terms, values)
            if (low is not None and reached < low) or (high is not None and reached > high):
                return False
        return all(
            low <= value <= high for low, value, high in zip(self.lows, values, self.highs, strict=True)
        )


def total(terms: Terms, values: Sequence[int]) -> int:
    return sum([weight * values[variable] for variable, weight in terms.items()])


def _without_zeros(terms: Terms) -> dict[int, int]:
    return {variable: weight for variable, weight in terms.items() if weight}
