import random
import subprocess
import sys

import pytest

import capr
import oracle
import samples
from capr import hardness
from capr.api.verify import verify
from capr.mechanisms import headcount, lottery
from capr.mechanisms.commitments import Commitments
from capr.mechanisms.promises import Promises
from capr.mechanisms.repair import Repair
from capr.problem.instance import market_of
from capr.runtime.deadline import Deadline
from capr.turns.picking import run_mechanism
from capr.turns.policies import resolve_policy
from mechanism_agreement import agrees_with_the_definition
from promise_oracle import by_promises

LOOSE_MODELS = [model for model in samples.MODELS if model not in samples.STRICT_MODELS]


@pytest.mark.parametrize("model", [*LOOSE_MODELS, *samples.RULE_MODELS])
def test_the_outcome_is_that_of_the_definition_and_its_certificate_holds(model):
    kinds = set().union(*(agrees_with_the_definition(samples.sample(model, seed), seed) for seed in range(7)))
    assert kinds & {"policy", "prices", "price-groups"}


@pytest.mark.parametrize("model", ["ca-ties", "quotas-ties", "minimums-ties", "all-rules"])
@pytest.mark.parametrize("without", ["deductions", "repairs"])
def test_the_solver_alone_decides_alike(model, without, monkeypatch):
    monkeypatch.setattr(Commitments, "deduce", lambda *_: False)
    if without == "repairs":
        monkeypatch.setattr(Repair, "run", lambda *_: False)
    for seed in range(3):
        agrees_with_the_definition(samples.sample(model, seed), seed)


def test_what_is_deduced_from_minimums_changes_no_answer(monkeypatch):
    document = hardness.campus(40, 12, 1, ties=0.3).to_dict() | {"format": 2}
    for course in document["courses"].values():
        course["minimum"] = course["capacity"] * 2 // 3
    instance = capr.Instance.from_dict(document)
    market, policy = market_of(instance), resolve_policy(instance, "round-robin")
    deducing = Promises(market, Deadline())
    policy.play(deducing.turn, market)
    assert any(deducing.commitments.demand(applicant).balances for applicant in range(40))
    monkeypatch.setattr(Commitments, "deduce", lambda *_: False)
    monkeypatch.setattr(Commitments, "cancel", lambda *_: None)
    solving = Promises(market, Deadline())
    policy.play(solving.turn, market)
    assert deducing.gains == solving.gains


def too_many_courses(seed):
    rng, names = random.Random(seed), [f"c{number}" for number in range(9)]
    courses = {
        name: {"capacity": 6, "minimum": rng.randint(3, 5), "credits": rng.choice([1, 1, 2])}
        for name in names
    }
    applicants = {
        f"a{number}": {"capacity": rng.randint(1, 3), "ranking": rng.sample(names, 5)} for number in range(12)
    }
    return capr.Instance.from_dict({"format": 2, "courses": courses, "applicants": applicants})


def test_the_head_count_cancels_only_what_the_solver_would(monkeypatch):
    def gains(seed):
        instance = too_many_courses(seed)
        promises = Promises(market := market_of(instance), Deadline())
        resolve_policy(instance, "round-robin").play(promises.turn, market)
        return promises.gains

    def recorded(commitments, course, might_open=headcount.might_open):
        answers.append(might_open(commitments, course))
        return answers[-1]

    answers = []
    monkeypatch.setattr(Commitments, "deduce", lambda *_: False)
    monkeypatch.setattr(headcount, "might_open", recorded)
    counting = [gains(seed) for seed in range(8)]
    assert answers.count(False) > 8
    assert True in answers
    monkeypatch.setattr(headcount, "might_open", lambda *_: True)
    assert counting == [gains(seed) for seed in range(8)]


@pytest.mark.parametrize("model", ["ca-ties", "ties", "alternatives"])
def test_the_prices_also_prove_the_priorities(model):
    for seed in range(15):
        document = samples.with_rules(samples.sample(model, seed, 12, 7), {"priorities", "fixed"}, seed)
        instance = capr.Instance.from_dict(document)
        assert verify(instance, capr.sequential(instance, seed=seed)).respects_priorities == "verified"


@pytest.mark.parametrize("model", [*samples.STRICT_MODELS, "strict-rules"])
def test_in_the_strict_class_promises_are_the_papers_picks(model):
    for seed in range(6):
        instance = capr.Instance.from_dict(samples.sample(model, seed, applicants=6, courses=7))
        market, policy = market_of(instance), resolve_policy(instance, "round-robin", seed)
        promises = Promises(market, Deadline())
        policy.play(promises.turn, market)
        assert promises.witness.assignment == run_mechanism(market, policy).assignment


@pytest.mark.parametrize("model", ["capr", "alternatives", "ties", "minimums-ties"])
def test_the_floors_are_the_gains_of_the_first_turns(model):
    for seed in range(10):
        document = samples.sample(model, seed)
        instance, names = capr.Instance.from_dict(document), list(document["applicants"])
        market, gains = market_of(instance), by_promises(document, names)[1]
        floors = lottery.play_lottery(market, resolve_policy(instance, names), Deadline(), protect=2).floors
        for name, own in zip(names, floors, strict=True):
            tiers = instance.applicants[name].tiers
            tier_of = {course: number for number, tier in enumerate(tiers) for course in tier}
            found = {tier_of[market.course_names[courses[0]]]: count for courses, count in own}
            assert found == dict(gains[name][:2])


def test_an_alternative_stays_open_for_a_later_applicant():
    rankings = {"a1": ["top", "x", "y"], "a2": ["x"]}
    instance = capr.Instance.build(
        {"top": 1, "x": 1, "y": 1}, rankings, capacity=2, requires={"top": [["x", "y"]]}
    )
    assert capr.sequential(instance).matching == {"a1": {"top", "y"}, "a2": {"x"}}


def test_a_corequisite_within_a_tie_costs_no_turn():
    rankings = {"s1": [["A", "B"], "X"], "s2": ["Z", "Y", "X"]}
    instance = capr.Instance.build(
        dict.fromkeys("ABXZY", 1), rankings, capacity=3, requires={"Y": ["X"]}, corequisites=[["A", "B"]]
    )
    assert capr.sequential(instance).matching["s1"] == {"A", "B", "X"}


def test_a_prerequisite_of_every_course_of_a_tie_costs_no_turn():
    instance = capr.Instance.build(
        dict.fromkeys("PABXZ", 1),
        {"s1": [["A", "B"], "P", "X"], "s2": ["Z", "X"]},
        capacity={"s1": 3, "s2": 2},
        requires={"A": ["P"], "B": ["P"]},
        conflicts=[["A", "B"]],
    )
    assert capr.sequential(instance).matching["s1"] >= {"P", "X"}


def test_a_promise_may_place_a_later_applicant_to_make_up_a_minimum():
    courses = {"Film": {"capacity": 2, "minimum": 2}, "Clay": {"capacity": 1}}
    applicants = {
        "s1": {"capacity": 1, "ranking": ["Film"]},
        "s2": {"capacity": 1, "ranking": ["Clay", "Film"]},
    }
    document = {"format": 2, "courses": courses, "applicants": applicants}
    assert capr.serial_dictatorship(capr.Instance.from_dict(document)).matching["s2"] == {"Film"}


def test_a_chain_of_1500_applicants_makes_room_for_one_more():
    rankings = {f"a{n}": [[f"c{n}", f"c{n + 1}"]] for n in range(1500)} | {"last": ["c0"]}
    instance = capr.Instance.build({f"c{n}": 1 for n in range(1501)}, rankings, capacity=1)
    assert capr.serial_dictatorship(instance).size == 1501


def test_a_strict_lottery_loads_no_numpy():
    program = (
        "import sys, capr; capr.sequential(capr.example('campus'), seed=1); print('numpy' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "False"


def test_a_repair_ends_when_a_move_eases_a_limit_that_is_still_broken():
    instance = capr.Instance.from_dict(samples.sample("all-rules", 1008, 14, 10))
    assert capr.check(instance, capr.sequential(instance, seed=1008, time_limit=60)).pareto_optimal


def test_a_time_out_is_no_answer():
    with pytest.raises(capr.TimeLimitError):
        capr.sequential(hardness.campus(200, 40, 0, ties=0.3, alternatives=0.5), time_limit=0)


def test_picks_and_trades_keep_quotas_and_fixed_seats():
    for seed in range(15):
        document = samples.with_rules(samples.sample("utilities", seed), {"quotas", "fixed"}, seed)
        assert capr.sequential(capr.Instance.from_dict(document), seed=seed).matching in oracle.poms(document)


@pytest.mark.parametrize(
    ("applicants", "capacity", "courses", "seats"), [(2, 12, 24, 1), (30, 4, 12, 10), (2, 12, 30, 1)]
)
def test_identical_utilities_of_many_digits_need_no_subset_sums(applicants, capacity, courses, seats):
    rng = random.Random(1)
    utilities = {f"c{number}": rng.random() for number in range(courses)}
    rankings = {f"a{number}": utilities for number in range(applicants)}
    instance = capr.Instance.build(dict.fromkeys(utilities, seats), rankings, capacity=capacity)
    assert capr.sequential(instance, time_limit=60).size == applicants * capacity
