"""The optima under quotas, minimums, fixed seats, priorities and objectives."""

import random
import warnings

import pytest

import capr
import oracle
import rule_agreement
import samples
from capr.backends.program import Program
from capr.backends.solve import solve
from capr.formulations.assignment import add_matching, as_hint
from capr.formulations.cuts import add_coalition_cut
from capr.optimum.compact import network
from capr.optimum.compact.flows import is_flow, optimal_flow
from capr.optimum.compact.pivots import add_pivot_conditions
from capr.optimum.criteria import criteria_for
from capr.optimum.lexicographic.parameters import LexicographicParameters
from capr.optimum.lexicographic.submarkets import after_taking
from capr.problem.instance import market_of
from capr.problem.matching import named, numbered
from capr.runtime.deadline import Deadline


@pytest.mark.parametrize("model", samples.RULE_MODELS)
def test_the_optima_and_an_objective_match_brute_force(model):
    seed = list(samples.RULE_MODELS).index(model)
    assert not list(rule_agreement.faults(samples.sample(model, seed), seed))


@pytest.mark.parametrize("model", ["priorities", "priorities-mix", "minimums", "strict-all-rules"])
def test_the_heuristics_for_large_campuses_claim_nothing_false(model, tune):
    tune(lexicographic=LexicographicParameters(small_entries=0))
    for seed in range(3):
        document = samples.sample(model, seed, applicants=4, courses=4)
        result, rivals = (
            capr.max_pom(capr.Instance.from_dict(document), workers=1),
            oracle.respecting(document),
        )
        assert dict(result.matching) in rivals and result.size == result.bound == max(
            map(oracle.size, rivals)
        )


@pytest.mark.parametrize("model", ["quotas", "minimums", "minimums-ties", "priorities", "strict-all-rules"])
def test_the_pivot_rows_admit_every_matching_that_respects_the_priorities(model):
    removed = 0
    for seed in range(6):
        document = samples.sample(model, seed, applicants=4, courses=3)
        instance, program = capr.Instance.from_dict(document), Program()
        variables = add_matching(program, market_of(instance))
        add_pivot_conditions(program, market_of(instance), variables, Deadline())
        respecting = oracle.respecting(document)
        for matching in [*respecting[:5], random.Random(seed).choice(oracle.matchings(document))]:
            fixed = program.copy()
            for variable, value in as_hint(variables, numbered(instance, matching)).items():
                fixed.lows[variable] = fixed.highs[variable] = value
            admitted = solve(fixed, "auto", Deadline()).found
            assert admitted or matching not in respecting
            removed += not admitted
    assert removed


@pytest.mark.parametrize("widest_sum", [1, network.WIDEST_SUM])
def test_a_flow_has_the_best_scores_of_all_matchings(widest_sum, monkeypatch):
    monkeypatch.setattr(network, "WIDEST_SUM", widest_sum)
    with_quotas = 0
    for seed in range(40):
        document = samples.with_rules(samples.sample("ca-ties", seed, courses=4), {"quotas", "fixed"}, seed)
        for applicant in document["applicants"].values() if seed % 2 else ():
            applicant["capacity"] = len(applicant.get("fixed", ())) + 1
        instance, objective = capr.Instance.from_dict(document), rule_agreement.OBJECTIVES[seed % 9]
        if not is_flow(market := market_of(instance)):
            continue
        ranks = [
            {course: oracle.rank(document, name, market.course_names[course]) for course in wishes.courses}
            for name, wishes in zip(market.applicant_names, market.wishes, strict=True)
        ]
        order = criteria_for(market, ranks, objective).order
        flow, matchings = (
            named(market, optimal_flow(market, ranks, order, Deadline())),
            oracle.matchings(document),
        )
        assert dict(flow) in matchings
        assert oracle.score(document, flow, objective) == max(
            oracle.score(document, m, objective) for m in matchings
        )
        with_quotas += any(wishes.quotas for wishes in market.wishes)
    assert with_quotas > 3


def test_what_is_left_after_taking_a_bundle_completes_it_in_every_feasible_way():
    for seed in range(40):
        document = samples.sample("mix-rules", seed, applicants=1)
        market = market_of(capr.Instance.from_dict(document))
        wishes = market.wishes[0]
        bundles = [
            frozenset(map(market.course_index.get, b)) - {*wishes.fixed}
            for b in oracle.bundles(document, "a0")
        ]
        taken = random.Random(seed).choice(bundles)
        rest = after_taking(wishes, taken)
        for mask in range(1 << len(market.seats)):
            more = frozenset(course for course in range(len(market.seats)) if mask >> course & 1) - taken
            assert rest.allows(more) == (taken | more in bundles)


def test_the_size_is_searched_for_when_it_is_not_the_first_objective(tune):
    tune(lexicographic=LexicographicParameters(small_entries=0))
    for seed, model in enumerate(["quotas", "priorities", "minimums", "quotas"]):
        document, objective = samples.sample(model, seed), ["served", "seats", "rank-sum"]
        result = capr.max_pom(capr.Instance.from_dict(document), objective=objective, workers=1)
        best = max(oracle.score(document, matching, objective) for matching in oracle.respecting(document))
        assert result.proven == 3 and oracle.score(document, result.matching, objective) == best


def test_rows_and_cuts_spare_one_who_cannot_leave_a_course_at_its_minimum():
    rankings = {"s1": ["B", "A"], "s2": ["A"], "s3": ["C", "A"]}
    instance = capr.Instance.build({"A": 3, "B": 1, "C": 1}, rankings, capacity=1, minimum={"A": 2})
    market, program = market_of(instance), Program()
    variables = add_matching(program, market)
    add_pivot_conditions(program, market, variables, Deadline())
    # With all three in A, s1 can move to B.
    add_coalition_cut(program, market, variables, {0: frozenset([market.course_index["B"]])})
    pom = {"s1": {"A"}, "s2": {"A"}, "s3": {"C"}}
    assert pom in oracle.poms(instance.to_dict())
    for variable, value in as_hint(variables, numbered(instance, pom)).items():
        program.lows[variable] = program.highs[variable] = value
    assert solve(program, "auto", Deadline()).found


def test_a_minimum_can_raise_the_largest_pom():
    arguments = {"seats": dict.fromkeys("ABC", 2), "rankings": {"s": list("ABC")}, "credits": {"A": 2}}
    assert capr.max_pom(capr.Instance.build(**arguments, capacity=2)).size == 1
    assert capr.max_pom(capr.Instance.build(**arguments, capacity=2, minimum={"A": 2})).size == 2


@pytest.mark.parametrize("model", ["priorities", "minimums", "strict-all-rules"])
def test_protection_keeps_each_first_turn_within_the_rules(model):
    for seed in range(3):
        document = samples.sample(model, seed)
        instance = capr.Instance.from_dict(document)
        result = capr.max_pom(instance, protect=1, seed=seed, workers=1)
        # With strict rankings, her first turn wins the best course that she ends with.
        first = {
            name: {*[course for course in held if course not in oracle.fixed(document, name)][:1]}
            for name, held in capr.sequential(instance, seed=seed).matching.to_dict().items()
        }
        rivals = [m for m in oracle.respecting(document) if all(first[name] <= m[name] for name in m)]
        assert dict(result.matching) in rivals and result.size == result.bound == max(
            map(oracle.size, rivals)
        )


def test_a_start_is_dropped_exactly_when_no_improvement_respects_the_priorities():
    outcomes = set()
    for seed in range(10):
        document = samples.sample("priorities", seed, applicants=3, courses=3)
        start = random.Random(seed).choice(oracle.matchings(document))
        instance = capr.Instance.from_dict(document)
        with warnings.catch_warnings(record=True) as heard:
            warnings.simplefilter("always")
            capr.max_pom(instance, start=start, workers=1)
        dropped = any("cannot be improved to respect" in str(warning.message) for warning in heard)
        assert dropped != any(
            m == start or oracle.dominates(document, m, start) for m in oracle.respecting(document)
        )
        outcomes.add(dropped)
    assert outcomes == {True, False}


def test_without_time_the_lottery_is_given_and_nothing_is_claimed():
    instance = capr.example("size-gap")
    result = capr.max_pom(instance, time_limit=0, policy=["a2"], objective=["seats", "greedy"])
    assert (result.status, result.proven, result.matching) == (
        "feasible",
        0,
        capr.sequential(instance, ["a2"]).matching,
    )


@pytest.mark.parametrize(
    ("objective", "message"),
    [
        (["generous"], r'must come before it, as in objective=\["seats", "generous"\]'),
        (["greedy", "rank-sum"], "favours giving people nothing"),
        (["seat"], 'Did you mean "seats"'),
        (["seats", "seats"], "listed twice"),
        ([], "at least one"),
        ({"seats"}, "expected a list"),
    ],
)
def test_a_bad_objective_is_refused(objective, message):
    with pytest.raises(capr.InputError, match=message):
        capr.max_pom(capr.example("size-gap"), objective=objective)


@pytest.mark.parametrize(
    ("name", "objective", "profile"),
    [
        ("glasgow-2013", ["seats", "greedy"], [26, 7, 4, 6, 8]),
        ("glasgow-2013", ["seats", "generous"], [15, 18, 9, 6, 3]),
        ("glasgow-2013", ["greedy"], [29, 9, 3, 2]),
        ("glasgow-2014", ["seats", "greedy"], [30, 7, 1, 5, 5, 3]),
        ("glasgow-2014", ["seats", "generous"], [16, 16, 9, 6, 4]),
    ],
)
def test_glasgow_has_its_known_profiles(name, objective, profile):
    instance = capr.read(samples.outside("instances", "rules", f"{name}.json"))
    result = capr.max_pom(instance, objective=objective)
    ranks = [
        instance.applicants[a].ranks[course] for a, bundle in result.matching.items() for course in bundle
    ]
    assert result.status == "optimal" and [ranks.count(rank + 1) for rank in range(max(ranks))] == profile
