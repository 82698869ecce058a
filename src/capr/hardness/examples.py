"""The bundled instances: the paper's worked examples, a campus, and one that uses every key."""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import Any

from capr.hardness.campuses import populate
from capr.hardness.draws import Draws
from capr.problem import limits
from capr.problem.instance import Instance
from capr.problem.numbers import whole


def chain(n: int) -> Instance:
    """n applicants, with room for n courses each, want a chain of 2n. One of them gets its lower half."""
    n = whole(n, "n", 1)
    limits.COURSES.check(2 * n, "chain")
    limits.LIST_ENTRIES.check(2 * n * n, "chain")
    courses = _courses(2 * n)
    return _one_seat_each({f"a{i}": courses for i in range(1, n + 1)}, n, _in_a_row(courses))


def size_gap(n: int) -> Instance:
    """Two POMs, of sizes n and 1: a1 wants a chain of n courses, and a2 only its foot."""
    n = whole(n, "n", 1)
    limits.COURSES.check(n, "size gap")
    courses = _courses(n)
    return _one_seat_each({"a1": courses, "a2": courses[-1:]}, {"a1": n, "a2": 1}, _in_a_row(courses))


def _courses(count: int) -> list[str]:
    return [f"c{number}" for number in range(1, count + 1)]


def _in_a_row(courses: Sequence[str]) -> dict[str, list[str]]:
    return {course: [needed] for course, needed in pairwise(courses)}


def _one_seat_each(
    lists: Mapping[str, Sequence[str] | Mapping[str, float]],
    capacity: int | Mapping[str, int],
    requires: Mapping[str, list[str]],
) -> Instance:
    seats = dict.fromkeys(_courses(len(lists["a1"])), 1)
    return Instance.build(seats, lists, capacity=capacity, requires=requires)


def _naive() -> Instance:
    lists = {"a1": ["c1", "c2", "c4", "c3"], "a2": ["c2", "c1", "c3", "c4"]}
    return _one_seat_each(lists, 2, {"c1": ["c3"], "c2": ["c4"]})


def _unreachable() -> Instance:
    return _one_seat_each({"a1": _courses(3), "a2": _courses(3)}, 3, {"c1": ["c2", "c3"]})


def _additive() -> Instance:
    lists = {"a1": {"c1": 6, "c3": 4, "c4": 3, "c2": 0}, "a2": {"c3": 6, "c1": 4, "c2": 3, "c4": 0}}
    return _one_seat_each(lists, 2, {"c1": ["c2"], "c3": ["c4"]})


def _with_own_rule(rule: Callable[[str], dict[str, Any]]) -> Instance:
    """Two applicants, each with a rule of her own that ties her first choice to c3."""
    lists = {"a1": ["c1", "c2", "c3"], "a2": ["c2", "c1", "c3"]}
    applicants = {name: {"capacity": 2, "ranking": own, **rule(own[0])} for name, own in lists.items()}
    courses = {name: {"capacity": 1} for name in _courses(3)}
    return Instance.from_dict({"format": 1, "courses": courses, "applicants": applicants})


def _campus() -> Instance:
    catalogue = {
        "Calculus": [],
        "Programming": [],
        "Linear Algebra": [],
        "Microeconomics": [],
        "Logic": [],
        "Academic Writing": [],
        "Probability": ["Calculus"],
        "Algorithms": ["Programming"],
        "Databases": ["Programming"],
        "Game Theory": ["Microeconomics"],
        "Optimisation": ["Linear Algebra"],
        "Machine Learning": ["Probability", "Linear Algebra"],
        "Cryptography": ["Algorithms"],
        "Market Design": ["Game Theory"],
        "History of Science": [],
    }
    return populate(catalogue, 60, Draws(33))


def _every_key() -> Instance:
    courses = {
        "Calculus": {"capacity": 2, "title": "Calculus of one variable"},
        "Python": {"capacity": 2},
        "MATLAB": {"capacity": 1},
        "Control": {"capacity": 2, "credits": 2, "requires": ["Calculus", ["Python", "MATLAB"]]},
        "Lab": {"capacity": 2, "credits": 0.5},
        "Ethics": {"capacity": 1},
        "Seminar": {"capacity": 2, "credits": 0.5},
    }
    applicants = {
        "s1": {"capacity": 5, "ranking": ["Control", ["Python", "MATLAB"], "Calculus", "Lab"]},
        "s2": {
            "capacity": 4,
            "utilities": {"Control": 9, "Ethics": 3, "Python": 2.5, "Lab": 0},
            "completed": ["Calculus"],
        },
        "s3": {
            "capacity": 2,
            "ranking": ["MATLAB", "Python", "Calculus"],
            "requires": {"MATLAB": ["Calculus"]},
        },
        "s4": {
            "capacity": 2.5,
            "ranking": ["Ethics", "Python", "Seminar"],
            "corequisites": [["Ethics", "Seminar"]],
        },
    }
    groups = {"corequisites": [["Control", "Lab"]], "conflicts": [["Python", "MATLAB"]]}
    return Instance.from_dict({"format": 1, "courses": courses, **groups, "applicants": applicants})


EXAMPLES: Mapping[str, Callable[[], Instance]] = {
    "campus": _campus,
    "every-key": _every_key,
    "naive": _naive,
    "chain": lambda: chain(3),
    "unreachable": _unreachable,
    "own-prerequisites": lambda: _with_own_rule(lambda first: {"requires": {first: ["c3"]}}),
    "additive": _additive,
    "size-gap": lambda: size_gap(5),
    "own-corequisites": lambda: _with_own_rule(lambda first: {"corequisites": [[first, "c3"]]}),
}
