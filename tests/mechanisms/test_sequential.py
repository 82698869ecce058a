import random
from itertools import pairwise

import pytest

import capr
import oracle
import samples


def by_the_definition(document, turns):
    """Each turn takes her best untried course that some feasible, available bundle adds to what she holds."""
    held = {name: frozenset() for name in document["applicants"]}
    untried = {name: iter(oracle.listed(document, name)) for name in held}
    for name in turns:
        for course in untried[name]:
            larger = [b for b in oracle.bundles(document, name) if b >= held[name] | {course}]
            larger = [b for b in larger if oracle.is_matching(document, held | {name: b})]
            if larger and course not in held[name]:
                held[name] = min(larger, key=len)
                break
    return held


@pytest.mark.parametrize("model", samples.STRICT_MODELS)
def test_every_policy_gives_a_pom_that_its_certificate_gives_again(model):
    for seed in range(25):
        document = samples.sample(model, seed)
        instance, poms = capr.Instance.from_dict(document), oracle.poms(document)
        short = random.Random(seed).choices(list(document["applicants"]), k=seed % 4)
        for policy in ("round-robin", "snake", "dictatorship", short):
            result = capr.sequential(instance, policy, seed)
            assert result.matching in poms
            assert (result.bound, result.status) == (None, "feasible")
            assert capr.sequential(instance, result.certificate["policy"]).matching == result.matching


@pytest.mark.parametrize("model", samples.STRICT_MODELS)
def test_a_list_with_enough_turns_gives_the_outcome_of_the_definition(model):
    for seed in range(15):
        document = samples.sample(model, seed)
        turns = list(document["applicants"]) * 5
        random.Random(seed).shuffle(turns)
        assert capr.sequential(capr.Instance.from_dict(document), turns).matching == by_the_definition(
            document, turns
        )


def test_the_policies_share_out_a_common_ranking_differently():
    instance = capr.Instance.build(
        dict.fromkeys("ABCD", 1), {"s1": list("ABCD"), "s2": list("ABCD")}, capacity=2
    )
    firsts = {
        policy: "".join(sorted(capr.sequential(instance, policy).matching["s1"]))
        for policy in ("round-robin", "snake", "dictatorship")
    }
    assert firsts == {"round-robin": "AC", "snake": "AD", "dictatorship": "AB"}
    assert capr.sequential(instance, ["s2"]).matching["s2"] == {"A", "B"}
    assert capr.serial_dictatorship(instance, ["s2", "s1"]).matching["s2"] == {"A", "B"}


def test_a_seed_draws_the_same_order_in_every_version():
    instance = capr.Instance.build({"A": 1}, {name: ["A"] for name in "abcde"}, capacity=1)
    # Python's generator, seeded with 1, begins 0.134, 0.847, 0.764, 0.255, 0.495.
    assert capr.sequential(instance, seed=1).certificate["policy"] == list("adecb")


@pytest.mark.parametrize("method", [capr.sequential, capr.max_pom, capr.min_pom, capr.max_matching])
def test_edge_cases_are_fine(method):
    names = [f"c{number}" for number in range(5000)]
    requires = {course: [following] for course, following in pairwise(names)}
    chain = capr.Instance.build(dict.fromkeys(names, 1), {"s1": names}, capacity=5000, requires=requires)
    # Every POM has all 5,000, but the smallest is slow to prove.
    assert method(chain, time_limit=1 if method is capr.min_pom else None).size == 5000
    assert method(capr.Instance.build({"A": 1}, {}, capacity=1)).matching == {}
    sparse = capr.Instance.build({"A": 0, "B": 1}, {"s1": [], "s2": ["A"], "s3": ["A", "B"]}, capacity=1)
    assert method(sparse).matching == {"s1": set(), "s2": set(), "s3": {"B"}}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [({"policy": "snak"}, 'Did you mean "snake"'), ({"policy": ["s2"]}, "turn 1"), ({"seed": -1}, "seed")],
)
def test_a_bad_policy_is_refused(arguments, message):
    with pytest.raises(capr.InputError, match=message):
        capr.sequential(capr.Instance.build({"A": 1}, {"s1": ["A"]}, capacity=1), **arguments)
