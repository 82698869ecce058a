"""Brute force, straight from the definitions. It reads format-1 dictionaries and uses nothing of capr."""

from fractions import Fraction
from itertools import combinations


def _number(value):
    return Fraction(str(value))


def _as_list(entry):
    return [entry] if isinstance(entry, str) else list(entry)


def listed(document, name):
    applicant = document["applicants"][name]
    if "utilities" in applicant:
        return list(applicant["utilities"])
    return [course for tier in applicant["ranking"] for course in _as_list(tier)]


def corequisite_groups(document, name):
    merged = []
    for group in map(
        set, document.get("corequisites", []) + document["applicants"][name].get("corequisites", [])
    ):
        touching = [other for other in merged if other & group]
        merged = [other for other in merged if not other & group] + [group.union(*touching)]
    return merged


def feasible(document, name, bundle):
    applicant, courses, bundle = document["applicants"][name], document["courses"], set(bundle)
    completed = set(applicant.get("completed", []))
    met = bundle | completed
    return (
        bundle <= set(listed(document, name)) - completed
        and sum(_number(courses[c].get("credits", 1)) for c in bundle) <= _number(applicant["capacity"])
        and all(
            met & set(_as_list(clause))
            for course in bundle
            for clause in applicant.get("requires", {}).get(course, courses[course].get("requires", []))
        )
        and all(group <= met for group in corequisite_groups(document, name) if group & bundle)
        and all(len(bundle & set(group)) <= 1 for group in document.get("conflicts", []))
    )


def value(document, name, bundle):
    """A tuple that is larger when she likes the bundle better."""
    applicant = document["applicants"][name]
    if "utilities" in applicant:
        return (sum(_number(applicant["utilities"][course]) for course in bundle),)
    return tuple(len(set(bundle) & set(_as_list(tier))) for tier in applicant["ranking"])


def bundles(document, name):
    courses = listed(document, name)
    subsets = (subset for size in range(len(courses) + 1) for subset in combinations(courses, size))
    return [frozenset(subset) for subset in subsets if feasible(document, name, subset)]


def matchings(document):
    """Every matching, as a dictionary from applicant to frozenset."""
    partial = [({}, {name: course["capacity"] for name, course in document["courses"].items()})]
    for name in document["applicants"]:
        own = bundles(document, name)
        partial = [
            (
                {**matching, name: bundle},
                {course: seats - (course in bundle) for course, seats in free.items()},
            )
            for matching, free in partial
            for bundle in own
            if all(free[course] for course in bundle)
        ]
    return [matching for matching, _ in partial]


def is_matching(document, matching):
    return all(feasible(document, name, bundle) for name, bundle in matching.items()) and all(
        sum(name in bundle for bundle in matching.values()) <= course["capacity"]
        for name, course in document["courses"].items()
    )


def profile(document, matching):
    return tuple(value(document, name, matching.get(name, ())) for name in document["applicants"])


def _beats(new, old):
    return new != old and all(now >= before for now, before in zip(new, old, strict=True))


def dominates(document, new, old):
    return _beats(profile(document, new), profile(document, old))


def poms(document):
    values = {
        name: {b: value(document, name, b) for b in bundles(document, name)}
        for name in document["applicants"]
    }
    by_profile = {}
    for matching in matchings(document):
        by_profile.setdefault(tuple(values[name][b] for name, b in matching.items()), []).append(matching)
    # In descending order, whatever dominates a profile comes before it.
    front = []
    for candidate in sorted(by_profile, reverse=True):
        if not any(_beats(other, candidate) for other in front):
            front.append(candidate)
    return [matching for best in front for matching in by_profile[best]]


def size(matching):
    return sum(map(len, matching.values()))
