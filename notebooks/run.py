"""Execute the notebooks, and fail if a cell does. With --store, keep the new outputs."""

import argparse
import sys
import tempfile
import time
from pathlib import Path

import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError

from capr.formats.files import write_whole

CELL_SECONDS = 240


def execute(path: Path, store: bool) -> None:
    notebook = nbformat.read(path, as_version=4)
    with tempfile.TemporaryDirectory() as folder:
        # With no folder of kernels to search, "python3" is this interpreter.
        kernel = AsyncKernelManager(
            kernel_name="python3", kernel_spec_manager=KernelSpecManager(kernel_dirs=[])
        )
        if sys.platform != "win32":
            kernel.transport, kernel.ip = "ipc", f"{folder}/kernel"
        client = NotebookClient(
            notebook, kernel, timeout=CELL_SECONDS, record_timing=False, coalesce_streams=True
        )
        client.execute(cwd=folder, cleanup_kc=True)
    if store:
        for cell in notebook.cells:
            if cell.cell_type == "code":
                # Warnings name the folders of the machine that ran them.
                cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
        write_whole(path, f"{nbformat.writes(notebook)}\n".encode())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notebooks", nargs="*", type=Path, help="default: all of them")
    parser.add_argument("--store", action="store_true", help="rewrite each notebook that runs to its end")
    args = parser.parse_args()
    if missing := [path for path in args.notebooks if not path.is_file()]:
        parser.error(f"there is no notebook {missing[0]}")
    failures = 0
    for path in args.notebooks or sorted(Path(__file__).parent.glob("*.ipynb")):
        start = time.monotonic()
        try:
            execute(path, args.store)
        except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
            failures += 1
            print(f"{path.name} failed:\n{error}", file=sys.stderr)
        else:
            print(f"{path.name}: {time.monotonic() - start:.0f} s", flush=True)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
