import json

import capr
from capr.cli.main import main


def test_the_command_writes_what_the_function_does(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.json").write_text('{"a1": ["c4"]}')
    line = "export example:naive --problem dominance m.json -o out.cnf --map map.json"
    assert main(line.split()) == 0
    meanings = capr.export(capr.example("naive"), "same.cnf", "dominance", matching={"a1": ["c4"]})
    assert (tmp_path / "out.cnf").read_text() == (tmp_path / "same.cnf").read_text()
    assert json.loads((tmp_path / "map.json").read_text()) == meanings
    assert "Pareto optimal" in capsys.readouterr().out


def test_the_map_never_overwrites_an_input(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    capr.write(capr.example("naive"), "in.json")
    line = "export in.json --problem bundle --applicant a1 --tier 2 -o out.lp --map in.json"
    assert main(line.split()) == 2
    assert capr.read("in.json") == capr.example("naive")
    assert not (tmp_path / "out.lp").exists()
