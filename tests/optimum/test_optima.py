import pytest

import capr
import oracle
import samples
from capr import hardness


def assert_optimum(result, expected, sign=1):
    assert (result.size, result.bound, result.status) == (expected, expected, "optimal")
    assert result.history[-1][1:] == (expected, expected)
    assert all(sign * point.bound >= sign * expected for point in result.history)


@pytest.fixture(params=["with columns", "on the compact model"])
def bundles(request, tune, monkeypatch):
    tune(small_seconds=60, tiny_entries=0)
    if request.param != "with columns":
        monkeypatch.setattr("capr.optimum.strategy.Strategy.has_unit_capacities", True)


@pytest.mark.parametrize("backend", ["auto", "cpsat", "milp"])
@pytest.mark.parametrize("model", samples.MODELS)
def test_the_three_optima_match_brute_force(model, backend, bundles):
    for seed in range(3):
        document = samples.sample(model, seed)
        instance, poms = capr.Instance.from_dict(document), oracle.poms(document)
        for method, best, sign in ((capr.max_pom, max, 1), (capr.min_pom, min, -1)):
            result = method(instance, backend)
            assert_optimum(result, best(map(oracle.size, poms)), sign)
            assert result.matching in poms
            if backend != "auto":
                assert result.certificate == {"kind": "solver", "backend": backend}
        result = capr.max_matching(instance, backend)
        assert_optimum(result, max(map(oracle.size, oracle.matchings(document))))
        assert oracle.is_matching(document, result.matching)


@pytest.mark.parametrize("model", ["ca", "capr", "strict-mix", "ties", "alternatives"])
def test_ties_in_size_go_to_fewer_empty_hands_and_then_to_better_ranks(model, tune):
    tune(finishing_seconds=60)
    for seed in range(12):
        document = samples.sample(model, seed)
        instance = capr.Instance.from_dict(document)

        def merit(matching, instance=instance):
            tiers = {name: applicant.tiers for name, applicant in instance.applicants.items()}
            ranks = sum(
                rank * len(held.intersection(tier))
                for name, held in matching.items()
                for rank, tier in enumerate(tiers[name])
            )
            return oracle.size(matching), sum(map(bool, matching.values())), -ranks

        assert merit(capr.max_pom(instance).matching) == max(map(merit, oracle.poms(document)))


@pytest.mark.parametrize("policy", ["round-robin", "snake", "dictatorship"])
@pytest.mark.parametrize("model", ["ca", "capr", "strict-mix"])
def test_protect_gives_the_largest_pom_that_keeps_the_first_turns(model, policy, bundles):
    for seed in range(6):
        document = samples.sample(model, seed, applicants=4)
        instance = capr.Instance.from_dict(document)
        lottery = capr.sequential(instance, policy, seed).matching
        first = {
            name: next(c for c in oracle.listed(document, name) if c in held)
            for name, held in lottery.items()
            if held
        }
        keeping = [
            pom for pom in oracle.poms(document) if all(course in pom[name] for name, course in first.items())
        ]
        result = capr.max_pom(instance, protect=1, policy=policy, seed=seed)
        assert_optimum(result, max(map(oracle.size, keeping)))
        assert result.matching in keeping
        assert {key: result.to_dict()[key] for key in ("protect", "policy", "seed")} == {
            "protect": 1,
            "policy": policy,
            "seed": seed,
        }


@pytest.mark.parametrize("model", ["ca-ties", "ties", "alternatives"])
def test_protect_keeps_the_tier_that_each_first_turn_was_promised(model, bundles):
    for seed in range(8):
        document = samples.sample(model, seed)
        instance = capr.Instance.from_dict(document)
        lottery = oracle.profile(document, capr.sequential(instance, seed=seed).matching)
        first = [next((tier for tier, count in enumerate(value) if count), None) for value in lottery]
        keeping = [
            pom
            for pom in oracle.poms(document)
            if all(
                tier is None or value[tier]
                for tier, value in zip(first, oracle.profile(document, pom), strict=True)
            )
        ]
        result = capr.max_pom(instance, protect=1, seed=seed)
        assert_optimum(result, max(map(oracle.size, keeping)))
        assert result.matching in keeping


def test_protect_is_refused_with_utilities():
    with pytest.raises(capr.InputError, match="has utilities"):
        capr.max_pom(capr.example("additive"), protect=1)


@pytest.mark.parametrize("workers", [1, 2])
def test_search_processes_agree_with_a_named_solver(workers, tune):
    instance = hardness.campus(14, 8, 3)
    expected = capr.max_pom(instance, "cpsat").size
    tune(small_entries=0)
    heard = []
    result = capr.max_pom(instance, workers=workers, progress=heard.append)
    assert_optimum(result, expected)
    assert set(result.history) <= set(heard)
    assert capr.check(instance, result.matching, "sat").pareto_optimal


def test_no_time_gives_the_lottery_and_claims_nothing_more():
    instance = capr.example("campus")
    result = capr.max_pom(instance, time_limit=0, seed=4)
    assert (result.status, result.matching) == ("feasible", capr.sequential(instance, seed=4).matching)
    with pytest.raises(capr.TimeLimitError):
        capr.max_pom(capr.example("every-key"), time_limit=0)


def test_a_start_is_improved_and_kept():
    instance = capr.example("size-gap")
    start = capr.sequential(instance, ["a1"])
    heard = []
    capr.max_pom(instance, policy=["a2"], start=start, progress=heard.append)
    assert [point.size for point in heard[:2]] == [1, start.size]
    with pytest.raises(capr.InputError, match="start breaks"):
        capr.max_pom(instance, start={"a2": ["c1"]})


@pytest.mark.parametrize(
    ("name", "optimum"), [("campus-20x10-b", 65), ("campus-30x10-d", 111), ("ariel-26x23", 121)]
)
def test_reference_optima(name, optimum):
    assert_optimum(capr.max_pom(capr.read(samples.outside("instances", f"{name}.json"))), optimum)


@pytest.mark.parametrize("backend", ["auto", "cpsat", "milp"])
@pytest.mark.parametrize("method", [capr.max_pom, capr.min_pom, capr.max_matching])
@pytest.mark.parametrize("applicants", [{}, {"s1": []}, {"s1": {"B": 2}}, {"s1": {}}])
def test_the_optimum_is_0_when_nobody_can_take_anything(applicants, method, backend):
    instance = capr.Instance.build({"A": 1, "B": 1}, applicants, capacity=1, requires={"B": ["A"]})
    assert_optimum(method(instance, backend), 0)
