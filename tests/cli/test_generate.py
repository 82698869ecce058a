import pytest

import capr
from capr import hardness
from capr.cli.main import main

FORMULA = "p cnf 3 4\n1 2 3 0\n-1 -2 -3 0\n1 -2 3 0\n-1 2 -3 0\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "f.cnf").write_text(FORMULA)
    (tmp_path / "short.cnf").write_text("p cnf 3 1\n1 2 3 0\n")
    (tmp_path / "g.col").write_text("p edge 3 2\ne 1 2\ne 2 3\n")
    (tmp_path / "k.txt").write_text("p knapsack 2 4\ni 3 5\ni 2 2\n")
    return tmp_path


@pytest.mark.parametrize(
    "family",
    [
        "campus",
        "knapsack",
        "exact-cover",
        "independent-set",
        "vertex-cover",
        "sat-prerequisites",
        "sat-corequisites",
        "chain",
        "size-gap",
    ],
)
def test_every_family_needs_only_an_output(family, capsys):
    assert main(["generate", family, "-o", "out.json"]) == 0
    assert f"{len(capr.read('out.json').courses)} courses" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        (
            "campus --applicants 9 --seed 4 --ties 0.5 --list-length 3",
            lambda: hardness.campus(9, seed=4, ties=0.5, list_length=3),
        ),
        ("chain -n 2", lambda: hardness.chain(2)),
        (
            "knapsack k.txt --form credits",
            lambda: hardness.knapsack(hardness.Knapsack([3, 2], [5, 2], 4), "credits"),
        ),
        ("vertex-cover g.col -k 2", lambda: hardness.vertex_cover(hardness.read_graph("g.col"), 2)),
        (
            "independent-set --vertices 8 --seed 2",
            lambda: hardness.independent_set(hardness.random_cubic_graph(8, 2)),
        ),
        ("sat-corequisites f.cnf -d 7", lambda: hardness.sat_corequisites(hardness.read_formula("f.cnf"), 7)),
        (
            "sat-prerequisites --answer no",
            lambda: hardness.sat_prerequisites(hardness.random_formula(15, satisfiable=False)),
        ),
        (
            "exact-cover -n 3 -m 7 --common",
            lambda: hardness.exact_cover(hardness.random_exact_cover(3, 7), common=True),
        ),
    ],
)
def test_the_flags_reach_the_function(line, expected):
    assert main(["generate", *line.split(), "-o", "out.json"]) == 0
    made = expected()
    assert capr.read("out.json") == getattr(made, "instance", made)


@pytest.mark.parametrize(("answer", "status"), [("yes", 1), ("no", 0)])
def test_check_answers_the_exact_cover(answer, status):
    assert (
        main(["generate", "exact-cover", "--answer", answer, "-o", "out.json", "--matching", "m.json"]) == 0
    )
    assert main(["check", "out.json", "m.json"]) == status


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("sat-prerequisites short.cnf", "short.cnf: The formula is not (2,2)-E3"),
        ("independent-set f.cnf", "f.cnf, line 1"),
        ("independent-set absent.col", "cannot be read"),
        ("independent-set g.col --seed 1", "--seed is for a random source"),
        ("sat-corequisites -d 1000000000", "20,000 courses"),
        ("exact-cover --matching out.json", "named twice"),
        ("exact-cover --matching nowhere/m.json", "no folder"),
        ("campus --scarcity 0", "above 0"),
    ],
)
def test_bad_input_leaves_the_output_alone(line, reason, folder, capsys):
    (folder / "out.json").write_text("kept")
    assert main(["generate", *line.split(), "-o", "out.json"]) == 2
    assert reason in capsys.readouterr().err
    assert (folder / "out.json").read_text() == "kept"
