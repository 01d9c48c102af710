"""Starting beams. The problem has local optima, so the planner tries several kinds."""

import numpy as np

from u2g_secure_ros.model.channel import PoseEnsemble, steering
from u2g_secure_ros.model.draws import Seed
from u2g_secure_ros.model.situation import Receivers, Situation
from u2g_secure_ros.planning.robust.beams import BeamSpace

KINDS = 4
_POSES = 16
_MAX_ROWS = 128
_TRICKLE = 0.15  # an unused column has no gradient, so each starts with a little


def starting_points(situation: Situation, positions_m: np.ndarray, seed: Seed) -> np.ndarray:
    """Points (KINDS, B, D).

    Directions come from the destination's mean channel, either alone (the paper's eigenbeams) or weighed against
    the eavesdroppers' (generalised eigenvectors). Signal takes the strongest directions and noise the others.
    """
    space = BeamSpace.of(situation)
    link = _mean_gram(situation, situation.destination, positions_m, (*seed, 0))
    leak = _mean_gram(situation, situation.eavesdroppers, positions_m, (*seed, 2))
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


def _mean_gram(situation: Situation, receivers: Receivers, positions_m: np.ndarray, seed: Seed) -> np.ndarray:
    """``I + E H'H`` over receivers, poses and fades, in the destination's phase, (B, K, K)."""
    identity = np.eye(situation.antennas)
    if not len(receivers):
        return np.broadcast_to(identity, (len(positions_m), *identity.shape))
    ensemble = PoseEnsemble(situation, receivers, _POSES, seed)
    rows = np.linspace(0, ensemble.rows - 1, min(ensemble.rows, _MAX_ROWS)).astype(int)
    links = ensemble.links(positions_m, rows[None])
    mean = links.mean.reshape(*links.mean.shape[:2], -1) * steering(situation, positions_m)[:, :, None]
    scatter = np.sum(links.scatter**2, axis=(2, 3), dtype=float)[:, :, None]
    gram = (mean.conj() @ mean.swapaxes(1, 2) + scatter * identity) / len(rows)
    return gram + identity * (1 + 1e-9 * gram[:, :1, :1].real)


def _adjoint(matrices: np.ndarray) -> np.ndarray:
    return matrices.conj().swapaxes(1, 2)
