"""The cheapest way to pair detections with tracks."""

import numpy as np
from scipy.optimize import linear_sum_assignment


def assign(cost: np.ndarray, unpaired_cost: float) -> tuple[np.ndarray, np.ndarray]:
    """The rows and columns of the pairs with the least total cost. A row left without a column costs ``unpaired_cost``.

    An infinite cost forbids a pair. The columns come in ascending order.
    """
    columns, rows = linear_sum_assignment(np.minimum(cost, unpaired_cost).T)
    paired = cost[rows, columns] < unpaired_cost
    return rows[paired], columns[paired]
