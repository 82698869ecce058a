"""Another solver, reading an exported file afresh, gives the answer that brute force gives."""

import json
import re
from decimal import Decimal

import highspy
import pytest
from pysat.formula import CNF
from pysat.solvers import Cadical153

import capr
import oracle
import samples
from capr import hardness

LINEAR = pytest.mark.parametrize("name", ["out.lp", "out.mps"])
ODD = ["End", "a takes b", "x1", "1e5 <= +", "new\nline", '\\* "q"', "Análisis 数学\u2028", "long" * 200]


def solved(path, meanings):
    """The objective and the matching, or None when there is no solution."""
    if path.suffix == ".cnf":
        with Cadical153(bootstrap_with=CNF(from_file=str(path))) as solver:
            if not solver.solve():
                return None
            objective, chosen = 0, map(str, solver.get_model())
    else:
        solver = highspy.Highs()
        solver.setOptionValue("output_flag", False)
        assert solver.readModel(str(path)) == highspy.HighsStatus.kOk
        solver.run()
        if solver.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            return None
        assert solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
        values = zip(solver.getLp().col_names_, solver.getSolution().col_value, strict=True)
        objective, chosen = solver.getObjectiveValue(), [name for name, value in values if value > 0.5]
    matching = {}
    for meaning in filter(None, map(meanings.get, chosen)):
        if "course" in meaning:
            matching.setdefault(meaning["applicant"], set()).add(meaning["course"])
    return objective, matching


def answer(document, path, problem, **options):
    return solved(path, capr.export(capr.Instance.from_dict(document), path, problem, **options))


def fixed_seats(document):
    return {name: set(applicant.get("fixed", ())) for name, applicant in document["applicants"].items()}


@LINEAR
@pytest.mark.parametrize("model", samples.MODELS)
def test_the_maximum_matching(model, name, tmp_path):
    for seed in range(4):
        document = samples.sample(model, seed, applicants=3)
        size, matching = answer(document, tmp_path / name, "max-matching")
        assert oracle.is_matching(document, matching)
        assert round(size) == oracle.size(matching) == max(map(oracle.size, oracle.matchings(document)))


@LINEAR
@pytest.mark.parametrize("model", samples.MODELS)
def test_each_tier_of_the_best_bundle(model, name, tmp_path):
    for seed in range(5):
        document = samples.sample(model, seed, applicants=1)
        best = max(oracle.value(document, "a0", matching["a0"]) for matching in oracle.matchings(document))
        for tier, count in enumerate(best, 1):
            options = {"tier": tier} if "ranking" in document["applicants"]["a0"] else {}
            objective, matching = answer(document, tmp_path / name, "bundle", **options)
            assert objective == pytest.approx(float(count))
            assert oracle.is_matching(document, matching)
            assert oracle.value(document, "a0", matching.get("a0", ()))[:tier] == best[:tier]


@pytest.mark.parametrize("name", ["out.lp", "out.cnf"])
@pytest.mark.parametrize("model", samples.RULE_MODELS)
def test_dominance_keeps_the_rules_and_says_what_it_leaves_out(model, name, tmp_path):
    for seed in range(3):
        document = samples.sample(model, seed, applicants=3)
        poms, everything, fixed = oracle.poms(document), oracle.matchings(document), fixed_seats(document)
        for given in (poms[0], poms[-1], everything[0], everything[len(everything) // 2]):
            found = answer(document, tmp_path / name, "dominance", matching=given)
            assert (found is None) == (given in poms)
            if found:
                better = {applicant: own | found[1].get(applicant, set()) for applicant, own in fixed.items()}
                assert oracle.is_matching(document, better) and oracle.dominates(document, better, given)
        note = re.sub(r"\n\S+ \+", "", (tmp_path / name).read_text())
        priorities = {applicant.get("priority") for applicant in document["applicants"].values()}
        assert ("fixed seats have no variables" in note) == any(fixed.values())
        assert "Priorities play no part" in note or len(priorities - {None}) < 2


@pytest.mark.parametrize("model", samples.RULE_MODELS)
def test_the_maximum_matching_keeps_the_rules_and_its_note_counts_the_fixed_seats(model, tmp_path):
    for seed in range(4):
        document = samples.sample(model, seed, applicants=3)
        size, _ = answer(document, tmp_path / "out.lp", "max-matching")
        plus = re.search(r"plus (\d+) fixed seat", (tmp_path / "out.lp").read_text())
        assert round(size) + (int(plus[1]) if plus else 0) == max(
            map(oracle.size, oracle.matchings(document))
        )


@pytest.mark.parametrize("name", ["out.lp", "out.mps", "out.cnf"])
@pytest.mark.parametrize("model", samples.MODELS)
def test_dominance(model, name, tmp_path):
    for seed in range(3):
        document = samples.sample(model, seed, applicants=3)
        poms, everything = oracle.poms(document), oracle.matchings(document)
        for given in (poms[0], poms[-1], everything[-1], everything[len(everything) // 2]):
            found = answer(document, tmp_path / name, "dominance", matching=given)
            assert (found is None) == (given in poms)
            if found:
                assert oracle.is_matching(document, found[1])
                assert oracle.dominates(document, found[1], given)


@pytest.mark.parametrize("name", ["out.lp", "out.mps", "out.cnf"])
def test_odd_names_survive_in_the_map_and_in_the_comments(name, tmp_path):
    instance = capr.Instance.build(dict.fromkeys(ODD, 1), {odd: [odd] for odd in ODD}, capacity=1)
    held = {odd: [odd] for odd in ODD[1:]}
    meanings = capr.export(instance, tmp_path / name, "dominance", matching=held)
    assert solved(tmp_path / name, meanings)[1] == {odd: {odd} for odd in ODD}
    text = (tmp_path / name).read_text("ascii")
    assert max(map(len, text.splitlines())) < 255
    comments = [
        line[2:] for line in text.replace(f"\n{text[:2]}+", "").splitlines()[1:] if line[:2] == text[:2]
    ]
    assert {variable: json.loads(rest) for variable, rest in (c.split(" ", 1) for c in comments)} == meanings


@pytest.mark.parametrize("name", ["out.lp", "out.mps", "out.cnf"])
def test_an_instance_with_nobody_in_it(name, tmp_path):
    document = {"format": 1, "courses": {}, "applicants": {}}
    assert answer(document, tmp_path / name, "dominance", matching={}) is None
    assert name == "out.cnf" or answer(document, tmp_path / name, "max-matching") == (0, {})


@pytest.mark.parametrize("name", ["out.mps", "out.cnf"])
@pytest.mark.parametrize("solvable", [True, False])
def test_another_solver_answers_the_exact_cover(solvable, name, tmp_path):
    reduction = hardness.exact_cover(hardness.random_exact_cover(4, 10, solvable=solvable))
    found = answer(reduction.instance.to_dict(), tmp_path / name, "dominance", matching=reduction.matching)
    assert len(reduction.read_back(found[1])) == 4 if solvable else found is None


def single(*utilities):
    own = {f"c{number}": utility for number, utility in enumerate(utilities)}
    return capr.Instance.build(dict.fromkeys(own, 1), {"a": own}, capacity=1)


def test_numbers_that_a_solver_would_lose_are_scaled_flagged_or_refused(tmp_path):
    path = tmp_path / "out.lp"
    assert solved(path, capr.export(single(Decimal("2e-12"), Decimal("3e-12")), path, "bundle")) == (
        3,
        {"a": {"c1"}},
    )
    assert "times 1e-12" in path.read_text()
    with pytest.warns(capr.InputWarning, match="tolerances"):
        capr.export(single(10**9, 10**9 + 1), path, "bundle")
    with pytest.raises(capr.InputError, match="would round"):
        capr.export(single(2**60, 2**60 + 1), path, "bundle")


@pytest.mark.parametrize(
    ("name", "problem", "options", "reason"),
    [
        ("out.txt", "max-matching", {}, "must end in"),
        ("out.lp", "max-pom", {}, "no problem"),
        ("out.cnf", "max-matching", {}, "dominance only"),
        ("out.lp", "dominance", {}, "needs the matching"),
        ("out.lp", "dominance", {"matching": {"s1": ["Control"]}}, "prerequisite"),
        ("out.lp", "max-matching", {"matching": {}}, "A matching is for"),
        ("out.lp", "max-matching", {"tier": 1}, "for the problem bundle"),
        ("out.lp", "bundle", {}, "needs an applicant"),
        ("out.lp", "bundle", {"applicant": "s11"}, 'Did you mean "s1"'),
        ("out.lp", "bundle", {"applicant": "s1", "tier": 5}, "has 4 tiers"),
        ("out.lp", "bundle", {"applicant": "s1", "tier": 0}, "1 or more"),
        ("out.lp", "bundle", {"applicant": "s2", "tier": 2}, "no tiers"),
    ],
)
def test_a_muddled_request_writes_nothing(name, problem, options, reason, tmp_path):
    with pytest.raises(capr.InputError, match=reason):
        capr.export(capr.example("every-key"), tmp_path / name, problem, **options)
    assert not list(tmp_path.iterdir())
