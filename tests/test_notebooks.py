"""The runner and the stored notebooks. Executing the notebooks is the runner's own job."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

nbformat = pytest.importorskip("nbformat")
pytest.importorskip("nbclient")
FOLDER = Path(__file__).parents[1] / "notebooks"


def test_a_failing_cell_fails_the_run_and_is_not_stored(tmp_path):
    paths = [tmp_path / "bad.ipynb", tmp_path / "good.ipynb"]
    for path, code in zip(paths, ("assert 6 * 7 == 41", "print(6 * 7)"), strict=True):
        nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)]), path)
    run = subprocess.run(
        [sys.executable, FOLDER / "run.py", "--store", *paths], capture_output=True, text=True
    )
    assert run.returncode == 1
    assert "bad.ipynb failed" in run.stderr
    outputs = [nbformat.read(path, as_version=4).cells[0].outputs for path in paths]
    assert [[output.text for output in own] for own in outputs] == [[], ["42\n"]]


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.ipynb")), ids=lambda path: path.stem)
def test_a_notebook_is_stored_whole_with_pictures_and_working_links(path):
    cells = nbformat.read(path, as_version=4).cells
    code = [cell for cell in cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    outputs = [output for cell in code for output in cell.outputs]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert not [
        output for output in outputs if output.output_type == "error" or output.get("name") == "stderr"
    ]
    for cell in cells:
        assert all(
            (FOLDER / link).exists() for link in re.findall(r"\]\(([\w./-]+\.(?:md|ipynb))\)", cell.source)
        )
