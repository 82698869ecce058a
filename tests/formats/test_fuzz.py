import pytest

import capr
import fuzz


@pytest.mark.parametrize("parser", fuzz.PARSERS)
def test_each_input_ends_in_a_result_or_an_input_error(parser):
    read, refused = fuzz.fuzz(parser, examples=80)
    assert read and refused


def test_a_traceback_is_noticed(monkeypatch):
    monkeypatch.setitem(fuzz.PARSERS, "faulty", (fuzz.preflib(), lambda case: case["no such file"]))
    with pytest.raises(KeyError):
        fuzz.fuzz("faulty", examples=1, shrink=False)


@pytest.mark.parametrize("unit", ["9", "[a", "a@", "_", "?", " (1"])
@pytest.mark.parametrize("row", [0, 1])
@pytest.mark.parametrize(("name", "listed"), [("choices", False), ("choices", True), ("courses", True)])
def test_a_cell_as_long_as_a_spreadsheet_allows_is_no_hang(unit, row, name, listed, tmp_path, monkeypatch):
    """A pattern that backtracks takes minutes on one of these."""
    tables = {"choices": fuzz.CHOICES[1], "courses": fuzz.COURSES[0]}
    tables = {
        key: [[*line.split(","), "Remark"] for line in text.splitlines()] for key, text in tables.items()
    }
    tables[name][row][-1] = unit * (32_000 // len(unit)) + "!)"
    monkeypatch.chdir(tmp_path)
    for key, rows in tables.items():
        (tmp_path / f"{key}.csv").write_text(fuzz.as_csv(rows))
    with fuzz.no_hang():
        instance = capr.read("choices.csv", courses="courses.csv" if listed else None)
    assert len(instance.applicants) == 2


@pytest.mark.parametrize("space", ["\x85", "\x1f", "\u2003", "\u2028"])
@pytest.mark.parametrize("header", [True, False])
def test_a_file_of_unusual_white_space_is_empty(space, header, tmp_path):
    (tmp_path / "choices.csv").write_text(space * 3, "utf-8-sig")
    with pytest.raises(capr.InputError, match="is empty"):
        capr.read(tmp_path / "choices.csv", header=header)
