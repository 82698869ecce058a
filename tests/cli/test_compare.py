import csv
import json
import sys

import pytest

import capr
from capr.cli.main import main
from capr.experiments.journal import Journal
from capr.experiments.processes import LocalProcesses

QUICK = ["--lotteries", "30", "--workers", "1", "--methods", "round-robin,snake"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


def read_csv(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_every_output_holds_the_same_rows(tmp_path, capsys):
    outputs = ["-o", "r.csv", "-o", "r.json", "-o", "r.svg"]
    assert main(["compare", "example:size-gap", "--workers", "1", "--json", *outputs]) == 0
    rows = json.loads(capsys.readouterr().out)
    assert len(rows) == 7 and rows == json.loads((tmp_path / "r.json").read_text())
    assert [float(row["size"]) for row in read_csv("r.csv")] == [row["size"] for row in rows]
    assert "max-matching" in (tmp_path / "r.svg").read_text()
    assert not list((tmp_path / "cache" / "capr").iterdir())


def test_names_stay_text(tmp_path, capsys):
    capr.write(capr.Instance.build({"@x": 1}, {"=s1": ["@x"], "s2": ["@x"]}, capacity=1), r"$\a$.json")
    assert main(["compare", r"$\a$.json", *QUICK, "--chances", "c.csv", "-o", "p.png"]) == 0
    assert "means over 30 seeds" in capsys.readouterr().out
    first, second = read_csv("c.csv")[:2]
    assert (first["applicant"], first["course"]) == ("'=s1", "'@x")
    assert float(first["chance"]) + float(second["chance"]) == pytest.approx(1)


def test_the_same_command_resumes_after_an_interrupt(monkeypatch, capsys):
    keep, keys = Journal.keep, []

    def keep_and_interrupt(journal, key, record):
        keys.append(key)
        if len(keys) == 3:
            raise KeyboardInterrupt
        keep(journal, key, record)

    monkeypatch.setattr(Journal, "keep", keep_and_interrupt)
    assert main(["compare", "example:chain", *QUICK]) == 3
    assert "runs are kept" in capsys.readouterr().err
    assert main(["compare", "example:chain", *QUICK]) == 0
    assert "Resuming" in capsys.readouterr().err
    assert keys.count(keys[0]) == 1 and len(set(keys)) == 4


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["-o", "r.txt"], "must end in"),
        (["-o", "r.csv", "--chances", "r.csv"], "named twice"),
        (["--journal", "missing/j.jsonl"], "no folder"),
        (["--chances", "c.csv", "--methods", "max-pom"], "needs lotteries"),
        (["--time-limit", "-1"], "time limit"),
        (["-o", "p.png"], ".[plots]"),
    ],
)
def test_bad_flags_are_refused_before_any_work(flags, words, tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert main(["compare", "example:chain", *flags]) == 2
    assert words in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_after_a_failure_only_the_failed_runs_are_repeated(monkeypatch, capsys):
    submit = LocalProcesses.submit

    def refuse_snake(pool, function, run, packed):
        if run.method == "snake":
            raise OSError("no worker")
        return submit(pool, function, run, packed)

    with monkeypatch.context() as patch:
        patch.setattr(LocalProcesses, "submit", refuse_snake)
        assert main(["compare", "example:chain", *QUICK]) == 4
    assert "! snake: failed: OSError: no worker" in capsys.readouterr().out
    assert main(["compare", "example:chain", *QUICK]) == 0
    assert "2 of 4 runs were kept" in capsys.readouterr().err
