"""Solving ours and reading it back agrees with solving the source problem by other means."""

from dataclasses import replace
from itertools import combinations

import networkx as nx
import pytest
from pysat.solvers import Glucose4

import capr
import samples
from capr import hardness

pytestmark = pytest.mark.filterwarnings("error::capr.InputWarning")
SATISFIABLE = [(1, 2, 3), (-1, -2, -3), (1, -2, 3), (-1, 2, -3)]
GRAPHS = [
    *(hardness.random_cubic_graph(12, seed) for seed in range(3)),
    *(nx.gnp_random_graph(9, 0.4, seed) for seed in range(3)),
    nx.grid_2d_graph(2, 3),
    nx.MultiDiGraph([("a", "b"), ("b", "a"), ("a", "b"), ("b", "c"), ("c", "c")]),
    nx.empty_graph(3),
    nx.Graph(),
]


def independence_number(graph):
    simple = nx.Graph(graph)
    simple.remove_nodes_from(list(nx.nodes_with_selfloops(simple)))
    return nx.max_weight_clique(nx.complement(simple), weight=None)[1]


def best_profit(source):
    best = [0] * (source.capacity + 1)
    for weight, profit in zip(source.weights, source.profits, strict=True):
        for room in range(source.capacity, weight - 1, -1):
            best[room] = max(best[room], best[room - weight] + profit)
    return best[-1]


def packed_profit(source, form):
    reduction = hardness.knapsack(source, form)
    items = reduction.read_back(capr.best_bundle(reduction.instance, reduction.applicant))
    assert sum(source.weights[item] for item in items) <= source.capacity
    return sum(source.profits[item] for item in items)


@pytest.mark.parametrize("form", ["prerequisites", "corequisites", "credits"])
def test_the_best_bundle_is_the_best_packing(form):
    for seed in range(6):
        source = hardness.random_knapsack(8, seed, max_weight=9)
        assert packed_profit(source, form) == best_profit(source)


def test_credits_pack_the_published_knapsacks():
    folder = samples.outside("data", "knapsack")
    for line in (folder / "optima.csv").read_text().split()[1:]:
        name, _, capacity, optimum = line.split(",")
        weights, profits = (map(int, (folder / f"{name}_{part}.txt").read_text().split()) for part in "wp")
        assert packed_profit(hardness.Knapsack(weights, profits, int(capacity)), "credits") == int(optimum)


@pytest.mark.parametrize("graph", GRAPHS)
def test_the_best_bundle_holds_a_cover_exactly_when_one_is_small_enough(graph):
    least = len(graph) - independence_number(graph)
    for k in range(max(0, least - 1), least + 2):
        reduction = hardness.vertex_cover(graph, k)
        cover = reduction.read_back(capr.best_bundle(reduction.instance, "a1"))
        assert (cover is not None) == (k >= least)
        assert cover is None or (len(cover) <= k and all(cover & set(edge) for edge in graph.edges()))


@pytest.mark.parametrize("solve", ["max_matching", "max_pom"])
@pytest.mark.parametrize("graph", GRAPHS)
def test_the_largest_matching_holds_a_largest_independent_set(graph, solve):
    reduction = hardness.independent_set(graph)
    result = getattr(capr, solve)(reduction.instance, workers=1)
    chosen = reduction.read_back(result)
    assert len(chosen) == independence_number(graph) == result.size - nx.Graph(graph).number_of_edges()
    assert not graph.subgraph(chosen).edges


@pytest.mark.parametrize(("name", "published"), [("farm", 10), ("karate", 20)])
def test_a_published_graph_has_its_published_independence_number(name, published):
    reduction = hardness.independent_set(
        hardness.read_graph(samples.outside("data", "graphs", f"{name}.gph"))
    )
    assert len(reduction.read_back(capr.max_pom(reduction.instance, workers=1))) == published


@pytest.mark.parametrize("common", [False, True])
@pytest.mark.parametrize("solvable", [True, False])
def test_the_matching_is_dominated_exactly_when_there_is_a_cover(solvable, common):
    for seed in range(5):
        source = hardness.random_exact_cover(4, 12, seed, solvable=solvable)
        covers = {
            frozenset(chosen)
            for chosen in combinations(range(12), 4)
            if len({element for index in chosen for element in source.triples[index]}) == 12
        }
        reduction = hardness.exact_cover(source, common=common)
        assert any(applicant.requires for applicant in reduction.instance.applicants.values()) != common
        assert reduction.read_back(capr.check(reduction.instance, reduction.matching)) in (covers or {None})


def test_as_few_triples_as_a_cover_needs():
    for triples, cover in (([(1, 2, 3), (4, 5, 6)], {0, 1}), ([(1, 2, 3), (3, 4, 5)], None)):
        reduction = hardness.exact_cover(hardness.ExactCover(6, triples))
        assert reduction.read_back(capr.check(reduction.instance, reduction.matching)) == cover


@pytest.mark.parametrize("reduce", [hardness.sat_prerequisites, hardness.sat_corequisites])
@pytest.mark.parametrize(("variables", "satisfiable"), [(3, True), (9, True), (15, True), (15, False)])
def test_the_largest_pom_meets_the_target_exactly_when_the_formula_is_satisfiable(
    reduce, variables, satisfiable
):
    formula = hardness.random_formula(variables, variables, satisfiable=satisfiable)
    reduction = reduce(formula)
    result = capr.max_pom(reduction.instance, workers=1)
    truth = reduction.read_back(result)
    with Glucose4(bootstrap_with=formula) as solver:
        assert solver.solve() == (truth is not None) == (result.size == reduction.target)
        assert truth is None or solver.solve([v if value else -v for v, value in truth.items()])
    assert truth or result.size <= 6 * variables


@pytest.mark.parametrize("d", [1, 2, 50])
def test_the_gap_is_d(d):
    reduction = hardness.sat_corequisites(SATISFIABLE, d)
    assert capr.max_pom(reduction.instance, workers=1).size == reduction.target == 18 + d


def test_a_time_out_or_a_lottery_is_never_read_as_no():
    reduction = hardness.sat_prerequisites(hardness.random_formula(15, satisfiable=False))
    lottery = capr.sequential(reduction.instance)
    with pytest.raises(capr.InputError, match="cannot say no"):
        reduction.read_back(lottery)
    with pytest.raises(capr.TimeLimitError, match="neither yes nor no"):
        reduction.read_back(replace(lottery, method="max-pom", bound=reduction.target))
    assert reduction.read_back(replace(lottery, method="max-pom", bound=reduction.target - 1)) is None
    with pytest.raises(capr.TimeLimitError):
        hardness.exact_cover(hardness.random_exact_cover(2, 4)).read_back(capr.Verdict(pareto_optimal=None))


def test_a_solution_to_another_question_is_refused():
    cover = hardness.exact_cover(hardness.random_exact_cover(2, 4))
    with pytest.raises(capr.InputError, match="does not dominate"):
        cover.read_back({})
    with pytest.raises(capr.InputError, match="A bundle does not answer"):
        cover.read_back(frozenset())
    with pytest.raises(capr.InputError, match="without its prerequisite"):
        hardness.vertex_cover(nx.path_graph(3), 1).read_back({"b"})
    formula = hardness.sat_prerequisites(hardness.random_formula(15, satisfiable=False))
    with pytest.raises(capr.InputError, match="A verdict does not answer"):
        formula.read_back(capr.Verdict(pareto_optimal=True))


@pytest.mark.parametrize(
    ("reduce", "reason"),
    [
        (lambda: hardness.sat_prerequisites([(1, 2, 3)]), "variable 1 occurs 1 time plain and 0 negated"),
        (lambda: hardness.sat_prerequisites([(1, 2), *SATISFIABLE]), "clause 1 .* 3 different literals"),
        (lambda: hardness.sat_corequisites([(1, 1, 2), *SATISFIABLE]), "clause 1 .* 3 different literals"),
        (lambda: hardness.sat_prerequisites([(0, 1, 2)]), "other than 0"),
        (lambda: hardness.sat_prerequisites([]), "no clauses"),
        (lambda: hardness.sat_prerequisites("f.cnf"), "expected a list"),
        (lambda: hardness.sat_corequisites(SATISFIABLE, 10**12), "20,000 courses"),
        (lambda: hardness.sat_corequisites(SATISFIABLE, 0), "1 or more"),
        (lambda: hardness.knapsack(hardness.Knapsack([10**9], [1], 5)), "credits.*20,000 courses"),
        (lambda: hardness.knapsack(hardness.Knapsack([1_002], [1], 5)), "credits.*1,000 clauses"),
        (lambda: hardness.Knapsack([1, 2], [1], 5), "2 weights but 1 profit"),
        (lambda: hardness.Knapsack([0], [1], 5), "weight of item 0"),
        (lambda: hardness.ExactCover(6, [(1, 2, 7)]), "triple 0"),
        (lambda: hardness.exact_cover(hardness.ExactCover(6, [(1, 2, 3)])), "cannot cover"),
        (lambda: hardness.exact_cover(hardness.ExactCover(3, [(1, 2, 3)] * 5_000)), "list entries"),
        (lambda: hardness.independent_set(nx.star_graph(1_001)), "1,000 clauses"),
        (lambda: hardness.independent_set(nx.complete_graph(201)), "20,000 courses"),
        (lambda: hardness.independent_set([(1, 2)]), "networkx graph"),
        (lambda: hardness.vertex_cover(nx.path_graph(3), -1), "0 or more"),
    ],
)
def test_a_bad_source_is_refused_with_the_reason(reduce, reason):
    with pytest.raises(capr.InputError, match=reason):
        reduce()
