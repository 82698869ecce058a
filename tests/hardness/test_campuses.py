import hashlib
import json
import subprocess
import sys
from collections import Counter

import networkx as nx
import pytest

import capr
from capr import hardness

pytestmark = pytest.mark.filterwarnings("error")
DIALS = {"alternatives": 0.4, "corequisites": 0.3, "ties": 0.2, "agreement": 0.6}


def digest(value):
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:12]


def test_a_seed_gives_the_same_draws_on_every_python():
    assert digest(hardness.campus(50, 20, 7, **DIALS).to_dict()) == "d2e7350d6578"
    assert digest(capr.example("campus").to_dict()) == "fc49ed818c43"
    sources = [
        hardness.random_formula(30, 7, satisfiable=False),
        hardness.random_exact_cover(8, 30, 7, solvable=False).triples,
        hardness.random_knapsack(9, 7).profits,
        list(hardness.random_cubic_graph(20, 7).edges),
    ]
    assert digest(sources) == "dffd73c6be01"
    assert hardness.campus(seed=1) != hardness.campus(seed=2)


@pytest.mark.parametrize("scarcity", [0.5, 1, 1.25, 4])
def test_scarcity_is_courses_wanted_for_each_seat(scarcity):
    instance = hardness.campus(300, 20, scarcity=scarcity)
    wanted = sum(applicant.capacity for applicant in instance.applicants.values())
    assert sum(course.capacity for course in instance.courses.values()) == wanted // scarcity


def test_agreement_concentrates_the_first_choices():
    def favourite(agreement):
        people = hardness.campus(1_000, 20, agreement=agreement).applicants.values()
        return max(Counter(applicant.listed[0] for applicant in people).values())

    counts = [favourite(agreement) for agreement in (0, 0.3, 0.6, 0.8, 1)]
    assert counts == sorted(set(counts))
    assert counts[0] < 80
    assert counts[-1] == 1_000


@pytest.mark.parametrize("depth", [0, 1, 2, 5, 19])
def test_depth_is_the_longest_chain(depth):
    for seed in range(5):
        courses = hardness.campus(5, 20, seed, depth=depth, **DIALS).courses
        graph = nx.DiGraph(
            (c, needed) for c in courses for clause in courses[c].requires for needed in clause
        )
        assert nx.dag_longest_path_length(graph) == depth


@pytest.mark.parametrize("length", [0, 1, 7, 50])
def test_lists_have_the_length_asked_for(length):
    people = hardness.campus(30, 20, list_length=length, depth=0).applicants.values()
    assert {len(applicant.listed) for applicant in people} == {min(length, 20)}


@pytest.mark.parametrize("dial", ["alternatives", "corequisites", "ties"])
def test_each_dial_adds_its_own_feature_only(dial):
    instance = hardness.campus(40, 20, **{dial: 0.7})
    present = {
        "alternatives": any(
            len(clause) > 1 for course in instance.courses.values() for clause in course.requires
        ),
        "corequisites": bool(instance.corequisites),
        "ties": any(len(tier) > 1 for applicant in instance.applicants.values() for tier in applicant.tiers),
    }
    assert [name for name in present if present[name]] == [dial]


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"applicants": 10**9}, "200,000 applicants"),
        ({"courses": 10**9}, "20,000 courses"),
        ({"applicants": 200_000, "courses": 500, "list_length": 500}, "list entries"),
        ({"courses": 3, "depth": 3}, "at least 4 courses"),
        ({"scarcity": 0}, "above 0"),
        ({"ties": 1.5}, "from 0 to 1"),
        ({"agreement": float("nan")}, "finite"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_dials_are_refused(options, reason):
    with pytest.raises(capr.InputError, match=reason):
        hardness.campus(**options)


def test_importing_the_laboratory_loads_no_large_library():
    code = "import sys, capr.hardness, capr.plots; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert set(loaded.split()).isdisjoint({"networkx", "numpy", "matplotlib", "ortools", "highspy", "pysat"})
