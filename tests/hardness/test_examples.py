"""The paper's worked examples, each with what the paper says of it."""

from itertools import product

import pytest

import capr
import oracle
from capr import hardness
from capr.hardness import counterexamples


def matching(**bundles):
    return {name: frozenset(courses.split()) for name, courses in bundles.items()}


def as_set(matchings):
    return {frozenset(each.items()) for each in matchings}


def outcomes(instance, turns=4):
    policies = product(instance.applicants, repeat=turns)
    return as_set(capr.sequential(instance, policy).matching for policy in policies)


REACHED_AND_NOT = {
    "unreachable": (
        [matching(a1="c1 c2 c3", a2=""), matching(a1="", a2="c1 c2 c3")],
        [matching(a1="c2", a2="c3"), matching(a1="c3", a2="c2")],
    ),
    "own-prerequisites": (
        [matching(a1="c1 c3", a2=""), matching(a1="", a2="c2 c3")],
        [matching(a1="c2", a2="c1 c3"), matching(a1="c2 c3", a2="c1")],
    ),
    "own-corequisites": (
        [matching(a1="c1 c3", a2=""), matching(a1="", a2="c2 c3")],
        [matching(a1="c2", a2="c1")],
    ),
    "size-gap": ([matching(a1="c1 c2 c3 c4 c5", a2=""), matching(a1="", a2="c5")], []),
    "chain": ([matching(**{"a1": "", "a2": "", "a3": "", a: "c4 c5 c6"}) for a in ("a1", "a2", "a3")], []),
}


@pytest.mark.parametrize("name", REACHED_AND_NOT)
def test_the_poms_are_the_papers_and_policies_reach_those_it_says(name):
    instance, (reached, missed) = capr.example(name), REACHED_AND_NOT[name]
    assert as_set(oracle.poms(instance.to_dict())) == as_set(reached + missed)
    assert outcomes(instance) == as_set(reached)
    assert all(hardness.find_policy(instance, pom) is None for pom in missed)


@pytest.mark.parametrize("name", REACHED_AND_NOT)
def test_whoever_is_first_gets_her_first_choice(name):
    instance = capr.example(name)
    for first, expected in zip(instance.applicants, REACHED_AND_NOT[name][0], strict=True):
        assert capr.sequential(instance, [first]).matching == expected


@pytest.mark.parametrize("name", [name for name in capr.example_names() if name != "campus"])
def test_all_poms_agrees_with_brute_force(name):
    instance = capr.example(name)
    assert as_set(capr.all_poms(instance)) == as_set(oracle.poms(instance.to_dict()))


def test_ignoring_prerequisites_breaks_both_bundles():
    instance = capr.example("naive")
    outcome = counterexamples.ignore_prerequisites(instance, ["a1", "a2", "a1", "a2"])
    assert outcome == matching(a1="c1 c4", a2="c2 c3")
    assert not any(oracle.feasible(instance.to_dict(), *pair) for pair in outcome.items())


@pytest.mark.parametrize("rest", [["a1", "a2"], ["a2", "a1"]])
def test_taking_prerequisites_first_is_dominated_by_a_swap(rest):
    instance = capr.example("naive")
    outcome = counterexamples.prerequisites_first(instance, ["a1", "a2", *rest])
    assert outcome == matching(a1="c2 c4", a2="c1 c3")
    assert capr.sequential(instance).matching == matching(a1="c1 c3", a2="c2 c4")
    assert oracle.dominates(instance.to_dict(), capr.sequential(instance).matching, outcome)


def test_the_order_of_utilities_is_dominated_under_every_policy():
    instance, better = capr.example("additive"), matching(a1="c3 c4", a2="c1 c2")
    for policy in product(instance.applicants, repeat=4):
        outcome = counterexamples.by_utility_order(instance, policy)
        assert outcome == matching(a1="c1 c2", a2="c3 c4")
    assert oracle.dominates(instance.to_dict(), better, outcome)
    assert capr.sequential(instance).matching == better


@pytest.mark.parametrize("n", [1, 2, 4])
def test_the_families_have_the_stated_poms(n):
    assert [oracle.size(pom) for pom in oracle.poms(hardness.chain(n).to_dict())] == [n] * n
    assert sorted(map(oracle.size, oracle.poms(hardness.size_gap(n).to_dict()))) == [1, n]


def test_a_family_past_the_limits_is_refused():
    with pytest.raises(capr.InputError, match="list entries"):
        hardness.chain(4_000)
    with pytest.raises(capr.InputError, match="20,000 courses"):
        hardness.size_gap(10**9)


def test_every_key_uses_every_key():
    document = capr.example("every-key").to_dict()
    assert set(document) == {"format", "courses", "corequisites", "conflicts", "applicants"}
    assert set().union(*document["courses"].values()) == {"capacity", "credits", "requires", "title"}
    keys = {"capacity", "ranking", "utilities", "completed", "requires", "corequisites"}
    assert set().union(*document["applicants"].values()) == keys


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", capr.example_names())
def test_an_example_round_trips_without_a_warning(name):
    assert capr.Instance.from_dict(capr.example(name).to_dict()) == capr.example(name)


def test_an_unknown_example_suggests_the_nearest():
    with pytest.raises(capr.InputError, match='Did you mean "campus"'):
        capr.example("campos")
