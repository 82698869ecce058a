from collections import Counter
from itertools import combinations

import pytest
from pysat.solvers import Glucose4

import capr
from capr import hardness


@pytest.mark.parametrize(
    ("variables", "satisfiable"),
    [(n, True) for n in (3, 6, 30, 300)] + [(n, False) for n in (15, 18, 24, 27, 300)],
)
def test_a_formula_is_balanced_and_has_the_answer_asked_for(variables, satisfiable):
    for seed in range(5):
        formula = hardness.random_formula(variables, seed, satisfiable=satisfiable)
        literals = [sign * variable for variable in range(1, variables + 1) for sign in (1, -1)]
        assert Counter(literal for clause in formula for literal in clause) == dict.fromkeys(literals, 2)
        assert {len(set(map(abs, clause))) for clause in formula} == {3}
        with Glucose4(bootstrap_with=formula) as solver:
            assert solver.solve() == satisfiable


@pytest.mark.parametrize("solvable", [True, False])
@pytest.mark.parametrize(("n", "m"), [(2, 3), (2, 6), (3, 4), (5, 20), (12, 80), (40, 160)])
def test_triples_have_the_answer_asked_for_and_miss_no_element(n, m, solvable):
    for seed in range(3):
        triples = hardness.random_exact_cover(n, m, seed, solvable=solvable).triples
        assert len(set(triples)) == m
        with Glucose4() as solver:
            for element in range(1, 3 * n + 1):
                holders = [number for number, triple in enumerate(triples, 1) if element in triple]
                assert len(holders) >= max(1, m // n - 1)
                solver.append_formula([holders, *([-one, -two] for one, two in combinations(holders, 2))])
            assert solver.solve() == solvable


@pytest.mark.parametrize("vertices", [4, 6, 8, 200])
def test_a_cubic_graph_is_cubic(vertices):
    for seed in range(10):
        graph = hardness.random_cubic_graph(vertices, seed)
        assert [len(set(graph[vertex]) - {vertex}) for vertex in graph] == [3] * vertices


@pytest.mark.parametrize(
    ("draw", "reason"),
    [
        (lambda: hardness.random_formula(10), "multiple of 3"),
        (lambda: hardness.random_formula(12, satisfiable=False), "at least 15"),
        (lambda: hardness.random_formula(3 * 10**9), "20,000 courses"),
        (lambda: hardness.random_cubic_graph(7), "even"),
        (lambda: hardness.random_cubic_graph(10**9), "20,000 courses"),
        (lambda: hardness.random_exact_cover(5, 4), "at least 5"),
        (lambda: hardness.random_exact_cover(1, 2), "fewer sets"),
        (lambda: hardness.random_exact_cover(2, 21), "fewer sets"),
        (lambda: hardness.random_knapsack(10**9), "20,000 courses"),
    ],
)
def test_the_impossible_is_refused(draw, reason):
    with pytest.raises(capr.InputError, match=reason):
        draw()
