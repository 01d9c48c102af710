"""The structure of 5G's LDPC code, read from the standard's table.

A codeword is 68 columns of ``LIFTING`` bits: 22 of information, then 46 of parity. Each row of the base graph stands
for ``LIFTING`` parity checks. Check z of a row takes, from each of the row's edges, bit ``(z + shift) % LIFTING`` of
that edge's column.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np

LIFTING = 384
INFORMATION_COLUMNS = 22
CORE_ROWS = 4  # every code rate uses these rows; each further row adds one parity column, and lowers the rate
PUNCTURED_COLUMNS = 2  # the first information columns are never sent


class BaseGraph(NamedTuple):
    """The edges of row i are ``row_starts[i]:row_starts[i + 1]``, in the order of their columns."""

    row_starts: np.ndarray  # (rows + 1,)
    columns: np.ndarray  # (edges,)
    shifts: np.ndarray  # (edges,)


def _read(path: Path) -> BaseGraph:
    rows = [line.split() for line in path.read_text(encoding="utf-8").splitlines() if not line.startswith("#")]
    edges = np.array([entry.split(":") for row in rows for entry in row], dtype=np.int64)
    row_starts = np.cumsum([0, *map(len, rows)], dtype=np.int64)
    return BaseGraph(row_starts, edges[:, 0].copy(), edges[:, 1].copy())


BASE_GRAPH = _read(Path(__file__).with_name("base_graph_1.txt"))
