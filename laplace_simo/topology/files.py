"""Loading a layout file."""

import os
from pathlib import Path
from typing import Any

from laplace_simo.errors import InputWarning, LimitError, TopologyError, quoted, warn
from laplace_simo.topology.decoding import CODE_PAGE, read_text
from laplace_simo.topology.topology import Topology, from_layout


def load(path: str | os.PathLike[str], *, diffusion: Any = None) -> Topology:
    """Read a layout file.

    Parameters
    ----------
    path : a ``.toml`` or ``.json`` document, or a ``.csv``, ``.tsv`` or ``.txt`` table
    diffusion : takes the place of a document's own coefficient; a table has none, and needs it

    Raises
    ------
    TopologyError
        If the file is unreadable or ambiguous, or its layout is impossible.
    LimitError
        If the file is too large or too deeply nested.
    """
    from laplace_simo.topology.documents import read_json, read_toml
    from laplace_simo.topology.tables import read_table

    path = Path(path)
    readers = {".toml": read_toml, ".json": read_json} | dict.fromkeys((".csv", ".tsv", ".txt"), read_table)
    decoded = None
    try:
        if path.suffix.lower() not in readers:
            raise TopologyError(f"the name of a layout file must end in one of {', '.join(readers)}")
        decoded = read_text(path)
        topology = from_layout(readers[path.suffix.lower()](decoded.text, diffusion))
    except (TopologyError, LimitError) as error:
        garbled = decoded and decoded.assumed and not str(error).isascii()
        hint = f" (the file is not UTF-8, and was read as {CODE_PAGE}; save it as UTF-8)" if garbled else ""
        raise type(error)(f"{path}: {error}{hint}") from None
    if decoded.assumed and (doubtful := [name for name in topology.names if not name.isascii()]):
        warn(
            f"{path} is not UTF-8, so the name {quoted(doubtful[0])} was read as {CODE_PAGE} and may be "
            "misspelt; the numbers are not affected. Save the file as UTF-8",
            InputWarning,
        )
    return topology
