import csv

import pytest

import capr
import samples
from capr import hardness


@pytest.fixture
def file(tmp_path):
    def saved(text, encoding="utf-8"):
        (tmp_path / "source.txt").write_bytes(text.encode(encoding))
        return tmp_path / "source.txt"

    return saved


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "p edge 4 2\ne 1 2\ne 3 2",
        "c a path\r\n\r\np  col\t4 2\r\n e 1 2 \r\nc between\r\ne 2 3\r\n",
        "p edge 4 2\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n",
        "p edge 4 4\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n",
    ],
)
def test_a_graph_is_read_however_it_was_saved(file, text, encoding):
    graph = hardness.read_graph(file(text, encoding))
    assert (list(graph), list(graph.edges)) == ([1, 2, 3, 4], [(1, 2), (2, 3)])


def test_vertex_weights_are_not_dropped_in_silence(file):
    with pytest.warns(capr.InputWarning, match="weights"):
        hardness.read_graph(file("p edge 2 1\nn 1 5\ne 1 2"))


def test_clauses_may_share_and_span_lines(file):
    text = "c two clauses\np cnf 3 2\n1 -2\n3 0 -1 2 -3 0\n%\n0\n"
    assert hardness.read_formula(file(text)) == ((1, -2, 3), (-1, 2, -3))


def test_items_and_triples_are_read(file):
    assert hardness.read_knapsack(file("p knapsack 2 7\ni 3 4\ni 5 0")) == hardness.Knapsack(
        [3, 5], [4, 0], 7
    )
    assert hardness.read_exact_cover(file("p x3c 6 1\nt 1 2 6")) == hardness.ExactCover(6, [[1, 2, 6]])


def test_published_graphs_have_their_published_sizes():
    folder = samples.outside("data", "graphs")
    for row in csv.DictReader((folder / "optima.csv").read_text().splitlines()):
        graph = hardness.read_graph(folder / f"{row['name']}.gph")
        assert (len(graph), graph.number_of_edges()) == (int(row["vertices"]), int(row["edges"]))


@pytest.mark.parametrize(
    ("kind", "text", "reason"),
    [
        ("graph", "", "found nothing"),
        ("graph", "e 1 2", 'line 1: expected the header "p edge'),
        ("graph", "p cnf 3 4", 'line 1: expected the header "p edge'),
        ("graph", "p edge -1 0", "line 1: .* negative"),
        ("graph", "p edge 3 1\ne 1 4", "line 2: there is no vertex 4"),
        ("graph", "p edge 3 1\n\ne 0 1", "line 3: there is no vertex 0"),
        ("graph", "p edge 3 1\ne 1 x", 'line 2: expected a whole number, found "x"'),
        ("graph", "p edge 3 1\ne 1", 'line 2: expected "e U V"'),
        ("graph", "p edge 3 1\np edge 3 1", 'line 2: expected "e U V"'),
        ("graph", "p edge 3 2\ne 1 2", "promises 2 edges, but the file has 1"),
        ("graph", "p edge 1000000000 0", "20,000 courses"),
        ("formula", "p cnf 2 1\n1 -3 0", "line 2: there is no variable 3"),
        ("formula", "p cnf 2 1\n1 -2", "does not end with 0"),
        ("formula", "p cnf 2 1\n1 0\n2 0", "line 3: the header promises 1 clause"),
        ("formula", "p cnf 2 2\n1 0", "promises 2 clauses, but the file has 1"),
        ("formula", "p cnf 2 1\n1.0 0", "whole number"),
        ("formula", "p cnf 1000000000 1", "20,000 courses"),
        ("exact_cover", "p x3c 4 0", "multiple of 3"),
        ("exact_cover", "p x3c 3 1\nt 1 1 2", "line 2: expected 3 different"),
        ("knapsack", "p knapsack 1 5\ni 0 2", "line 2: a weight is 1 or more"),
    ],
)
def test_a_malformed_file_is_refused_with_the_place(file, kind, text, reason):
    with pytest.raises(capr.InputError, match=f"source.txt.*{reason}"):
        getattr(hardness, f"read_{kind}")(file(text))
