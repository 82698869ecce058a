"""Why Pareto optimality is hard to check: exact cover by triples."""

from itertools import pairwise
from typing import Any

from capr.hardness.reduction import Reduction
from capr.hardness.sources import ExactCover
from capr.problem import limits
from capr.problem.errors import InputError, counted, quoted
from capr.problem.feasibility import dominates
from capr.problem.instance import Instance
from capr.problem.matching import Matching


def exact_cover(source: ExactCover) -> Reduction[frozenset[int] | None]:
    """`matching` is dominated exactly when some of the m triples partition the 3n elements.

    The last applicant gives up the elements only for every y. Their holders must then all move up:
    m - n of them to a w, and the other n to their own triples, which need their elements.
    """
    if not isinstance(source, ExactCover):
        raise InputError(f"Expected ExactCover(elements, triples), found {quoted(source)}.")
    n, m = source.elements // 3, len(source.triples)
    if m < n:
        raise InputError(
            f"exact cover: {counted(m, 'triple')} cannot cover {3 * n} elements, so there is nothing to "
            f"reduce. Give at least {n}."
        )
    limits.COURSES.check(3 * m + 2 * n, "exact cover")
    limits.LIST_ENTRIES.check(m * (m - n + 5) + 2 * m + 2 * n, "exact cover")
    ts, xs, ys, ws = (
        [f"{letter}{number}" for number in range(1, count + 1)]
        for letter, count in (("T", m), ("x", 3 * n), ("y", m), ("w", m - n))
    )
    applicants: dict[str, dict[str, Any]] = {}
    held: dict[str, tuple[str, ...]] = {}
    for number, (t, y, triple) in enumerate(zip(ts, ys, source.triples, strict=True), 1):
        own = [xs[element - 1] for element in triple]
        applicants[f"a{number}"] = {
            "capacity": 4,
            "ranking": [t, *ws, y, *own],
            "requires": _chain([t, *own]),
        }
        held[f"a{number}"] = (y,)
    last = f"a{m + 1}"
    applicants[last] = {"capacity": 2 * n + m, "ranking": [ys[0], *xs, *ws, *ys[1:]], "requires": _chain(ys)}
    held[last] = (*xs, *ws)
    courses = {name: {"capacity": 1} for name in (*ts, *xs, *ys, *ws)}
    instance, given = (
        Instance.from_dict({"format": 1, "courses": courses, "applicants": applicants}),
        Matching(held),
    )

    def cover(matching: Matching) -> frozenset[int] | None:
        if matching == given:
            return None
        if not dominates(instance, matching, given):
            raise InputError("This matching does not dominate the reduction's, so it shows no cover.")
        return frozenset(index for index, t in enumerate(ts) if t in matching[f"a{index + 1}"])

    question = "Is the matching dominated? It is exactly when there is an exact cover."
    return Reduction(instance, question, cover, matching=given)


def _chain(courses: list[str]) -> dict[str, list[str]]:
    return {course: [needed] for course, needed in pairwise(courses)}
