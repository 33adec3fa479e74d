"""Run every notebook in this folder with this interpreter, and store its outputs."""

import os
import tempfile
from pathlib import Path

import nbformat
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient

from laplace_simo.writing import write_files

PATIENCE = 600  # seconds for the kernel to start, or for a cell to end; only a hang should reach it


def executed(path):
    """The notebook with fresh outputs, and with nothing that depends on when or where it ran."""
    notebook = nbformat.read(path, as_version=4)
    # With no folders to search, the only kernel is this interpreter's, whatever else is installed.
    kernels = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    client = NotebookClient(
        notebook,
        kernels,
        timeout=PATIENCE,
        startup_timeout=PATIENCE,
        record_timing=False,
        coalesce_streams=True,
    )
    with tempfile.TemporaryDirectory() as folder:  # keeps the user's IPython profile out, too
        if os.name == "posix":  # a private socket file, so that no port is opened
            kernels.transport, kernels.ip = "ipc", os.path.join(folder, "kernel")
        client.execute(cwd=folder, env=os.environ | {"IPYTHONDIR": folder}, cleanup_kc=True)
    notebook.metadata.language_info = {"name": "python"}
    return notebook


if __name__ == "__main__":
    for path in sorted(Path(__file__).parent.glob("*.ipynb")):
        write_files({path: nbformat.writes(executed(path)) + "\n"})
        print(path.name)
