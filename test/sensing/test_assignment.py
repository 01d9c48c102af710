import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from u2g_secure_ros.sensing.tracking.assignment import assign


def test_the_total_cost_is_that_with_a_spare_column_for_each_row():
    random = np.random.default_rng(0)
    for _ in range(400):
        rows, columns = random.integers(0, 9, 2)
        cost, unpaired = random.normal(size=(rows, columns)).round(random.integers(3)), random.choice([0.0, 1.0, 1e3])
        cost[random.random(cost.shape) < random.random()] = np.inf
        padded = np.hstack([cost, np.full((rows, rows), unpaired)])
        seen, known = assign(cost, unpaired)
        assert len(set(seen)) == len(set(known)) == len(seen) and list(known) == sorted(known)
        total = cost[seen, known].sum() + unpaired * (rows - len(seen))
        assert total == pytest.approx(padded[linear_sum_assignment(padded)].sum())
