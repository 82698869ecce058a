"""The named objectives, as linear criteria that are maximised one after another. See models/objectives.md."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass

from capr.problem.market import Assignment, Market
from capr.runtime.errors import InputError, quoted, suggestion
from capr.runtime.spelling import either, option

OBJECTIVES = ("seats", "served", "greedy", "generous", "rank-sum")
FAVOUR_EMPTY_HANDS = ("generous", "rank-sum")
Ranks = Sequence[Mapping[int, int]]
"""For each applicant, the rank of each course within her reach, from 1."""
Scores = tuple[int, ...]
"""One for each criterion. The larger tuple is the better."""


@dataclass(frozen=True)
class Criterion:
    """A sum to maximise. Fixed seats, and applicants whom they serve, add nothing to it.

    A seat adds `per_seat + per_rank * rank`, and an applicant with some course adds `per_served`. With
    `rank`, only seats of that rank count. With `priority`, only seats of applicants of that priority do.
    """

    name: str
    per_seat: int = 0
    per_rank: int = 0
    per_served: int = 0
    rank: int | None = None
    priority: int | None = None

    def weight(self, rank: int, priority: int) -> int:
        counts = self.rank in (None, rank) and self.priority in (None, priority)
        return self.per_seat + self.per_rank * rank if counts else 0


MOST_SEATS = Criterion("seats", per_seat=1)
FEWEST_SEATS = Criterion("fewest seats", per_seat=-1)
MOST_SERVED = Criterion("served", per_served=1)
LEAST_RANK_SUM = Criterion("rank-sum", per_rank=-1)
BY_MERIT = (MOST_SEATS, MOST_SERVED, LEAST_RANK_SUM)
"""The order of `tie_break.Merit`, as criteria."""


@dataclass(frozen=True)
class Criteria:
    """`ends` says, for each objective that was asked for, how many criteria there are up to its last.

    Those after the last objective only break ties, and nothing is claimed about them.
    """

    market: Market
    ranks: Ranks
    order: tuple[Criterion, ...]
    ends: tuple[int, ...]

    @property
    def asked(self) -> int:
        return self.ends[-1]

    def scores(self, assignment: Assignment) -> Scores:
        rows = list(zip(self.market.wishes, self.ranks, assignment, strict=True))
        seats = Counter((ranks[course], wishes.priority) for wishes, ranks, held in rows for course in held)
        served = sum(bool(held) and not wishes.fixed for wishes, _, held in rows)
        return tuple(
            criterion.per_served * served + sum(criterion.weight(*kind) * n for kind, n in seats.items())
            for criterion in self.order
        )

    def ceilings(self) -> Scores:
        """What no matching can pass, by counting seats and applicants alone."""
        market = self.market
        wanted = Counter(entry for ranks in self.ranks for entry in ranks.items())
        seats_by_rank: Counter[int] = Counter()
        for (course, rank), takers in wanted.items():
            seats_by_rank[rank] += min(takers, market.seats[course])
        servable = sum(bool(wishes.courses) and not wishes.fixed for wishes in market.wishes)
        return tuple(
            criterion.per_served * servable
            + sum(
                max(0, criterion.weight(rank, criterion.priority or 0)) * n
                for rank, n in seats_by_rank.items()
            )
            for criterion in self.order
        )


def criteria_for(market: Market, ranks: Ranks, objective: Sequence[str]) -> Criteria:
    """The objectives in order. Ties are then broken by the most seats, the most served and the best ranks."""
    in_use = sorted({rank for own in ranks for rank in own.values()})
    meanings = {
        "seats": [MOST_SEATS],
        FEWEST_SEATS.name: [FEWEST_SEATS],
        "served": [MOST_SERVED],
        "greedy": [Criterion(f"most of rank {rank}", per_seat=1, rank=rank) for rank in in_use],
        "generous": [Criterion(f"fewest of rank {rank}", per_seat=-1, rank=rank) for rank in in_use[::-1]],
        "rank-sum": [LEAST_RANK_SUM],
    }
    order: list[Criterion] = []
    ends = []
    for name in objective:
        order += meanings[name]
        ends.append(len(order))
    # A whole rank profile settles the size and the sum of ranks.
    has_profile = "greedy" in objective or "generous" in objective
    settled = {*order, *([MOST_SEATS, LEAST_RANK_SUM] if has_profile else ())}
    if FEWEST_SEATS in settled:
        settled.add(MOST_SEATS)
    order += [criterion for criterion in BY_MERIT if criterion not in settled]
    return Criteria(market, ranks, tuple(order), tuple(ends))


def checked_objective(objective: object) -> list[str]:
    """The user's objectives as a list. Text may hold several, with commas between them."""
    keyword = option("objective")
    if isinstance(objective, str):
        objective = [name.strip() for name in objective.split(",")]
    if not isinstance(objective, Iterable) or isinstance(objective, Set | Mapping | bytes):
        raise InputError(f"{keyword}: expected a list of objectives in order, found {quoted(objective)}.")
    names, choices = list(objective), f"The objectives are {', '.join(OBJECTIVES)}."
    if not names:
        raise InputError(f"{keyword}: name at least one objective, or leave it out. {choices}")
    for place, name in enumerate(names):
        if not isinstance(name, str) or name not in OBJECTIVES:
            hint = suggestion(name, OBJECTIVES)
            raise InputError(f"{keyword}: there is no objective {quoted(name)}.{hint} {choices}")
        if name in names[:place]:
            raise InputError(f"{keyword}: {quoted(name)} is listed twice. Remove one.")
        if name in FAVOUR_EMPTY_HANDS and {"seats", "served"}.isdisjoint(names[:place]):
            example = either(option("objective", ["seats", name]), option("objective", f"seats,{name}"))
            raise InputError(
                f'{keyword}: {quoted(name)} favours giving people nothing, so "seats" or "served" must come '
                f"before it, as in {example}."
            )
    return list(map(str, names))
