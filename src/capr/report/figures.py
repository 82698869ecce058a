"""The figures by which people judge a matching."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from capr.problem.instance import Instance
from capr.problem.result import Result


@dataclass(frozen=True)
class Figures:
    """A course's rank is the number of its tier in her list as she wrote it, from 1.

    Equal utilities make a tier. `ranks[k]` counts the seats of rank k + 1, `first_choices` the
    applicants with a course of rank 1, and `empty_handed` those with no course. `mean_rank` is over
    the seats filled, and None when there are none.
    """

    seats: int
    first_choices: int
    mean_rank: float | None
    empty_handed: int
    ranks: tuple[int, ...]


def figures(instance: Instance, matching: Result | Mapping[str, Iterable[str]]) -> Figures:
    """The matching must be one of this instance. An applicant who is absent from it has nothing."""
    bundles = matching.matching if isinstance(matching, Result) else matching
    seats_of_rank: Counter[int] = Counter()
    first_choices = served = 0
    for name, bundle in bundles.items():
        held = frozenset(bundle)
        if not held:
            continue
        served += 1
        tiers = instance.applicants[name].tiers
        first_choices += not held.isdisjoint(tiers[0])
        seats_of_rank.update(
            [rank for rank, tier in enumerate(tiers, 1) for course in tier if course in held]
        )
    seats = seats_of_rank.total()
    return Figures(
        seats=seats,
        first_choices=first_choices,
        mean_rank=sum(rank * count for rank, count in seats_of_rank.items()) / seats if seats else None,
        empty_handed=len(instance.applicants) - served,
        ranks=tuple(seats_of_rank[rank] for rank in range(1, max(seats_of_rank, default=0) + 1)),
    )


def headline_figures(shown: Figures) -> dict[str, str]:
    """Each label with its figure, the seats first."""
    return {
        "Seats filled": f"{shown.seats:,}",
        "First choices": f"{shown.first_choices:,}",
        "Applicants with nothing": f"{shown.empty_handed:,}",
        "Mean rank of a seat": "-" if shown.mean_rank is None else f"{shown.mean_rank:.2f}",
    }
