"""The pivot rows of the compact model may lose no POM, and must exclude what one applicant can mend alone."""

import random

import pytest

import capr
import oracle
import samples
from capr.backends.solve import solve
from capr.formulations.assignment import as_hint
from capr.optimum.compact import pivots
from capr.optimum.compact.model import Compact
from capr.optimum.incumbent import Incumbent
from capr.optimum.question import Question
from capr.problem.instance import market_of
from capr.problem.matching import numbered
from capr.runtime.deadline import Deadline


def admits(compact, instance, matching):
    program = compact.program.copy()
    for variable, value in as_hint(compact.variables, numbered(instance, matching)).items():
        program.lows[variable] = program.highs[variable] = value
    return solve(program, "auto", Deadline()).found


@pytest.mark.parametrize("model", samples.MODELS)
def test_pivot_rows_admit_every_pom(model, monkeypatch):
    monkeypatch.setattr(pivots, "LONGEST_SUM", 2)
    for seed in range(6):
        document = samples.sample(model, seed, applicants=3)
        instance = capr.Instance.from_dict(document)
        compact = Compact(Incumbent(Question(market_of(instance)), 100))
        compact.add_pivots(Deadline())
        for pom in oracle.poms(document):
            assert admits(compact, instance, pom)


def gains_alone(document, matching, exchanges):
    """Whether somebody can take one more course, or one in exchange for a course that she likes less."""
    for name, held in matching.items():
        now = oracle.value(document, name, held)
        for bundle in oracle.bundles(document, name):
            is_small = len(bundle - held) == 1 and len(held - bundle) <= exchanges
            is_gain = is_small and oracle.value(document, name, bundle) > now
            if is_gain and oracle.is_matching(document, matching | {name: bundle}):
                return True
    return False


@pytest.mark.parametrize(
    ("model", "rules", "exchanges"),
    [
        ("ca", {"minimums"}, 1),
        ("capr", {"quotas"}, 0),  # the rows let her keep a prerequisite of a better course
        ("alternatives", set(), 0),
    ],
)
def test_pivot_rows_exclude_what_one_applicant_can_mend_alone(model, rules, exchanges, monkeypatch):
    monkeypatch.setattr(pivots, "LONGEST_SUM", 2)
    excluded = 0
    for seed in range(12):
        document = samples.with_rules(samples.sample(model, seed, applicants=3), rules, seed)
        instance = capr.Instance.from_dict(document)
        compact = Compact(Incumbent(Question(market_of(instance)), 100))
        compact.add_pivots(Deadline())
        matchings = oracle.matchings(document)
        for matching in random.Random(seed).sample(matchings, min(len(matchings), 60)):
            if gains_alone(document, matching, exchanges):
                assert not admits(compact, instance, matching)
                excluded += 1
    assert excluded > 50


@pytest.mark.parametrize(("minimum", "admitted"), [(2, False), (3, True)])
def test_she_may_stay_in_a_worse_course_only_if_it_cannot_run_without_her(minimum, admitted):
    rankings = {"Ada": ["Art", "Film"], "Ben": ["Film"], "Cy": ["Film"]}
    instance = capr.Instance.from_dict(
        {
            "format": 2,
            "courses": {"Art": {"capacity": 1}, "Film": {"capacity": 3, "minimum": minimum}},
            "applicants": {name: {"capacity": 1, "ranking": own} for name, own in rankings.items()},
        }
    )
    compact = Compact(Incumbent(Question(market_of(instance)), 100))
    compact.add_pivots(Deadline())
    assert admits(compact, instance, {name: {"Film"} for name in rankings}) == admitted
