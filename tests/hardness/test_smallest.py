from itertools import combinations, permutations, product

import pytest

import capr
import oracle
from capr import hardness


def shape(instance):
    return len(instance.applicants), len(instance.courses)


def up_to_renaming(document):
    """What an instance means, whatever its courses are called."""
    courses = list(document["courses"])
    people = [
        (
            person["capacity"],
            [[t] if isinstance(t, str) else t for t in person["ranking"]],
            oracle.bundles(loose, name),
        )
        for name, person in document["applicants"].items()
        for loose in [{**document, "applicants": {name: {**person, "capacity": 9}}}]
    ]

    def renamed(order):
        def numbers(group):
            return tuple(sorted(map(order.index, group)))

        seats = tuple(document["courses"][course]["capacity"] for course in order)
        return seats, *(
            (q, tuple(map(numbers, tiers)), tuple(sorted(map(numbers, own)))) for q, tiers, own in people
        )

    return min(map(renamed, permutations(courses)))


def test_each_instance_is_tried_once_and_smaller_ones_first():
    tried = []
    assert hardness.smallest_instance(tried.append, max_applicants=2, max_courses=3) is None
    sizes = [(sum(shape(i)), shape(i), sum(len(a.listed) for a in i.applicants.values())) for i in tried]
    assert sizes == sorted(sizes)

    names, expected = ["x", "y", "z"], set()
    for size in range(4):
        for arcs in combinations(combinations(names, 2), size):
            courses = {c: {"capacity": 1, "requires": [b for a, b in arcs if a == c]} for c in names}
            people = [
                {"capacity": capacity, "ranking": list(ranking)}
                for length in (1, 2, 3)
                for ranking in permutations(names, length)
                for capacity in range(1, length + 1)
                if all(b in ranking for a, b in arcs if a in ranking)
            ]
            for one, two in product(people, repeat=2):
                if len({*one["ranking"], *two["ranking"]}) == 3:
                    expected.add(up_to_renaming({"courses": courses, "applicants": {"a1": one, "a2": two}}))
    found = [up_to_renaming(instance.to_dict()) for instance in tried if shape(instance) == (2, 3)]
    assert len(found) == len(expected)
    assert set(found) == expected


@pytest.mark.parametrize(
    ("options", "count"),
    [
        # One applicant with three capacities, and three courses under each of these.
        ({"rules": "none"}, 1),
        ({"rules": "none", "ties": True}, 4),  # the ways to cut a ranking into tiers
        ({"rules": "none", "max_seats": 2}, 8),
        ({"rules": "prerequisites"}, 19),  # the partial orders
        ({"rules": "own-prerequisites"}, 19),
        ({"rules": "corequisites"}, 5),  # the partitions
        ({"rules": "own-corequisites"}, 5),
    ],
)
def test_the_space_has_the_size_that_counting_gives(options, count):
    tried = []
    hardness.smallest_instance(tried.append, max_applicants=1, max_courses=3, **options)
    assert sum(len(instance.courses) == 3 for instance in tried) == 3 * count


def test_it_finds_a_pom_that_no_policy_reaches():
    def hides_a_pom(instance):
        return any(hardness.find_policy(instance, pom) is None for pom in oracle.poms(instance.to_dict()))

    assert shape(hardness.smallest_instance(hides_a_pom)) == (2, 3)
    assert (
        hardness.smallest_instance(hides_a_pom, rules="corequisites", max_applicants=2, max_courses=3) is None
    )


def test_a_time_out_is_not_a_no():
    with pytest.raises(capr.TimeLimitError, match="1 applicant and 1 course"):
        hardness.smallest_instance(bool, time_limit=0)


@pytest.mark.parametrize("options", [{"rules": "all"}, {"max_courses": 9}, {"max_applicants": 0}])
def test_bad_bounds_are_refused(options):
    with pytest.raises(capr.InputError):
        hardness.smallest_instance(bool, **options)
