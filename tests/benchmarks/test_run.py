import json

import pytest

import harness
import page
import run

TOY = """
from pathlib import Path
from harness import Section, markdown

def measure(case, suite):
    with open("calls", "a") as calls:
        calls.write(str(case["n"]))
    if case["n"] == 2 and Path("broken").exists():
        raise ValueError("no good")
    return {"square": case["n"] ** 2}

def table(rows):
    return markdown(rows, {"n": "n", "Square": "square"})

SECTIONS = [Section("toy", lambda suite: [{"n": n} for n in (1, 2, 3)], measure, table)]
"""


@pytest.fixture
def toy(tmp_path, monkeypatch):
    (tmp_path / "toy_section.py").write_text(TOY)
    (tmp_path / "page.md").write_text("Before\n<!-- toy -->\nold\n<!-- /toy -->\nAfter\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    places = {"HERE": "", "RUNS": "runs", "RESULTS": "results", "PAGE": "page.md"}
    for name, place in places.items():
        monkeypatch.setattr(run, name, tmp_path / place)
    monkeypatch.setattr(run, "MODULES", ("toy_section",))
    return tmp_path


def test_a_suite_resumes_case_by_case_and_rewrites_only_between_the_markers(toy):
    (toy / "broken").touch()
    assert run.main(["quick", "--publish"]) == 1
    assert "**Failed** (n 2): ValueError: no good" in (toy / "page.md").read_text()
    (toy / "broken").unlink()
    assert run.main(["quick", "--publish"]) == 0
    assert (toy / "calls").read_text() == "1232"
    text = (toy / "page.md").read_text()
    assert text.startswith("Before\n<!-- toy -->\n| n | Square |") and "<!-- /toy -->\nAfter\n" in text
    assert "| 2 | 4 |" in text and "Failed" not in text and "Measured on" in text
    assert not list((toy / "runs" / "quick").iterdir())


def test_a_trial_stores_nothing(toy):
    assert run.main(["quick", "--match", "3", "--publish"]) == 0
    assert (toy / "calls").read_text() == "3"
    assert not (toy / "results").exists() and "old" in (toy / "page.md").read_text()


def test_every_section_has_its_place_on_the_page_and_shows_its_stored_results():
    text = run.PAGE.read_text(encoding="utf-8")
    for name, section in run.all_sections().items():
        assert f"<!-- {name} -->" in text
        for suite in (harness.Suite(False), harness.Suite(True)):
            cases = list(section.cases(suite))
            assert json.loads(json.dumps(cases)) == cases
        if (stored := run.RESULTS / f"{name}.json").exists():
            rows = [row for row in json.loads(stored.read_text())["rows"] if "failed" not in row]
            assert not rows or section.table(rows) in text, "run: python benchmarks/run.py page"


def test_sections_from_different_machines_are_told_apart():
    assert page.hardware_block({"a": {"hardware": "X"}, "b": {"hardware": "Y"}}) == "- a: X.\n- b: Y."
