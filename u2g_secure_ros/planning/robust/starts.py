"""Starting beams. The problem has local optima, so the planner tries several kinds."""

import numpy as np

from u2g_secure_ros.planning.robust.problem import Problem
from u2g_secure_ros.rates.kernels.layout import BLOCK_SIZE, DESTINATION
from u2g_secure_ros.rates.kernels.sample_rates import mean_grams

KINDS = 4
_MAX_ROWS = 4 * BLOCK_SIZE
_TRICKLE = 0.15  # an unused column has no gradient, so each starts with a little


def starting_points(problem: Problem, poses: np.ndarray) -> np.ndarray:
    """Points (KINDS, B, D), for the UAV at each of these poses (B, 4).

    Directions come from the destination's mean channel, either alone (the paper's eigenbeams) or weighed against
    the eavesdroppers' (generalised eigenvectors). Signal takes the strongest directions and noise the others.
    """
    space, (link, leak) = problem.space, _mean_grams(problem, poses)
    eigenbeams = np.linalg.eigh(link)[1][:, :, ::-1]
    whiten = np.linalg.inv(np.linalg.cholesky(leak))
    evading = _adjoint(whiten) @ np.linalg.eigh(whiten @ link @ _adjoint(whiten))[1][:, :, ::-1]
    evading /= np.linalg.norm(evading, axis=1, keepdims=True)
    order = np.arange(space.antennas)

    def point(directions: np.ndarray, streams: int, signal_share: float) -> np.ndarray:
        signal = directions * np.where(order < streams, 1, _TRICKLE)
        noise = (eigenbeams * np.where(order < streams, _TRICKLE, 1))[:, :, ::-1]
        return space.point(signal, noise, signal_share if space.noise_streams else 0.98)

    half = max(1, min(space.streams, space.antennas // 2))
    return np.array(
        [
            point(evading, min(2, half), 0.5),
            point(eigenbeams, 1, 0.3),
            point(evading, min(space.streams, half + 1), 0.98),
            point(eigenbeams, min(2, space.streams), 0.98),
        ]
    )


def _mean_grams(problem: Problem, poses: np.ndarray) -> np.ndarray:
    """``I + E H'H`` of the destination and of the eavesdroppers, in the destination's phase, (2, B, K, K)."""
    identity, batch = np.eye(problem.space.antennas), problem.batch(BLOCK_SIZE)
    grams, placed = np.zeros((2, len(poses), *identity.shape), complex), problem.placed(poses)
    for group in problem.groups(BLOCK_SIZE, with_direct=False):
        count = int(group["receivers"] * group["sample_count"])
        rows = np.linspace(0, count - 1, min(count, _MAX_ROWS)).astype(np.int32)
        mean_grams(grams[int(group["first"] != DESTINATION)], batch, group, rows, *placed)
    return grams + identity * (1 + 1e-5 * np.trace(grams, axis1=2, axis2=3).real[..., None, None])


def _adjoint(matrices: np.ndarray) -> np.ndarray:
    return matrices.conj().swapaxes(1, 2)
