"""Loading a layout file."""

import codecs
import os
from pathlib import Path
from typing import Any

from laplace_simo import limits
from laplace_simo.errors import LimitError, TopologyError
from laplace_simo.topology.topology import Topology, from_layout


def load(path: str | os.PathLike[str], *, diffusion: Any = None) -> Topology:
    """Read a ``.toml`` or ``.json`` layout. ``diffusion`` takes the place of the file's own."""
    from laplace_simo.topology import documents

    path = Path(path)
    readers = {".toml": documents.read_toml, ".json": documents.read_json}
    try:
        if path.suffix.lower() not in readers:
            raise TopologyError(f"the name of a layout file must end in {', '.join(readers)}")
        return from_layout(readers[path.suffix.lower()](_text(path), diffusion))
    except (TopologyError, LimitError) as error:
        raise type(error)(f"{path}: {error}") from None


def _text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise TopologyError(f"cannot be read: {error.strerror}") from None
    if len(data) > limits.FILE_BYTES:
        raise LimitError(f"the file is larger than the limit of {limits.FILE_BYTES:,} bytes")
    try:
        return data.removeprefix(codecs.BOM_UTF8).decode()
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise TopologyError(f"line {line} is not UTF-8 text") from None
