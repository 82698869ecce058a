import json
import os
import signal
import subprocess
import sys

import pytest

import capr
import oracle
import samples
from capr import hardness
from capr.cli.main import main

SOLVERS = ("ortools", "highspy", "pulp", "pysat")


def allocated(capsys, *arguments):
    assert main(["allocate", *map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize("method", ["max-pom", "min-pom", "max-matching", "sequential", "dictatorship"])
def test_the_file_holds_the_result_that_is_printed(method, capsys, tmp_path):
    printed = allocated(capsys, "example:every-key", "--method", method, "-o", tmp_path / "result.json")
    assert printed == json.loads((tmp_path / "result.json").read_text())
    assert printed["method"] == method
    assert oracle.is_matching(capr.example("every-key").to_dict(), printed["matching"])
    assert (printed["certificate"] is None) == (method == "max-matching")


def test_a_policy_comes_from_a_list_or_a_file(capsys, tmp_path):
    (tmp_path / "turns.txt").write_text("\ufeffa2 \r\n\r\na1\r\n", encoding="utf-8")
    for policy in ("a2", "a2, a1", f"@{tmp_path / 'turns.txt'}"):
        assert (
            allocated(capsys, "example:size-gap", "--method", "sequential", "--policy", policy)["size"] == 1
        )


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--policy", "snak"], 'Did you mean "snake"'),
        (["--policy", "a1,a9"], 'no applicant "a9"'),
        (["--backend", "sat"], 'no back end "sat"'),
        (["--protect", "1", "--method", "sequential"], "--protect is for"),
        (["--protect", "-1"], "0 or more"),
    ],
)
def test_bad_flags_leave_the_output_untouched(flags, message, capsys, tmp_path):
    (output := tmp_path / "result.json").write_text("last year")
    assert main(["allocate", "example:size-gap", "-o", str(output), *flags]) == 2
    assert message in capsys.readouterr().err
    assert output.read_text() == "last year"


def test_without_a_proven_pom_there_is_no_result(capsys, tmp_path):
    assert main(["allocate", "example:every-key", "--time-limit", "0", "-o", str(tmp_path / "r.json")]) == 3
    assert "before any matching was proven" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("arguments", [["--help"], ["allocate", "example:campus", "--method", "sequential"]])
def test_help_and_the_mechanisms_load_no_solver(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "capr", *arguments]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = {line.split("|")[-1].strip().split(".")[0] for line in imports.splitlines()}
    assert "capr" in loaded
    assert loaded.isdisjoint(SOLVERS)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_best(tmp_path):
    instance = hardness.campus(600, 60, 1)
    capr.write(instance, tmp_path / "campus.json")
    ours, theirs = os.openpty()
    command = [sys.executable, "-m", "capr", "allocate", "campus.json", "--time-limit", "inf", "-o", "r.json"]
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        stderr=theirs,
        stdout=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(theirs)
        shown = b""
        while shown.count(b"bound") < 2:
            shown += os.read(ours, 1000)
        process.send_signal(signal.SIGINT)
        assert b"Seats filled" in process.communicate(timeout=60)[0]
    os.close(ours)
    result = capr.read_result(tmp_path / "r.json")
    assert (process.returncode, result.status) == (0, "feasible")
    assert capr.check(instance, result.matching).pareto_optimal


@pytest.mark.parametrize(("year", "students"), list(enumerate([35, 37, 32, 34, 31, 38, 51, 51], 1)))
def test_every_glasgow_student_is_placed(year, students, capsys):
    result = allocated(capsys, samples.outside("data", "preflib", "glasgow", f"00038-0000000{year}.soi"))
    assert (result["size"], result["status"], len(result["matching"])) == (students, "optimal", students)
