"""The cheapest way to pair detections with tracks.

SciPy has the same method, but importing it costs the node more memory than all of its own code.
"""

import numpy as np


def assign(cost: np.ndarray, unpaired_cost: float) -> tuple[np.ndarray, np.ndarray]:
    """The rows and columns of the pairs with the least total cost. A row left without a column costs ``unpaired_cost``.

    An infinite cost forbids a pair. Each row first takes its cheapest column, which settles all but the contested
    ones. Those follow by shortest augmenting paths (Jonker and Volgenant, 1987).
    """
    if not cost.size:
        return np.zeros(0, dtype=int), np.zeros(0, dtype=int)
    cheapest, row_price = cost.argmin(axis=1), cost.min(axis=1)
    rows = np.flatnonzero(row_price < unpaired_cost)
    owner = np.full(cost.shape[1], -1)
    owner[cheapest[rows]] = rows
    column_price = np.zeros(cost.shape[1])
    for row in rows[owner[cheapest[rows]] != rows]:
        _augment(cost, unpaired_cost, row, owner, row_price, column_price)
    columns = np.flatnonzero(owner >= 0)
    return owner[columns], columns


def _augment(
    cost: np.ndarray, unpaired: float, start: int, owner: np.ndarray, row_price: np.ndarray, column_price: np.ndarray
) -> None:
    """Dijkstra's search from row ``start``, to a free column or to a row that gives its column up."""
    distance, before = np.full(len(owner), np.inf), np.full(len(owner), -1)
    open_price = column_price.copy()
    passed: dict[int, float] = {}
    row, column, reached = start, -1, 0.0
    giving_up = np.inf, -1
    while row >= 0:
        giving_up = min(giving_up, (reached + unpaired - row_price[row], column))
        through = cost[row] - open_price + (reached - row_price[row])
        before[through < distance] = column
        np.minimum(distance, through, out=distance)
        column = int(distance.argmin())
        if giving_up[0] <= distance[column]:
            reached, column = giving_up
            break
        row, reached = owner[column], distance[column]
        passed[column], distance[column], open_price[column] = reached, np.inf, -np.inf
    row_price[start] += reached
    for index, length in passed.items():
        if owner[index] >= 0:
            row_price[owner[index]] += reached - length
            column_price[index] -= reached - length
    while column >= 0:
        previous = before[column]
        owner[column] = start if previous < 0 else owner[previous]
        column = previous
