"""Starting beams. The problem has local optima, so the planner tries several kinds."""

import numpy as np

from u2g_secure_ros.planning.robust.problem import Problem
from u2g_secure_ros.rates.kernels.layout import BLOCK_SIZE, DESTINATION
from u2g_secure_ros.rates.kernels.sample_rates import mean_grams

START_KINDS = 4
_MAX_ROWS = 4 * BLOCK_SIZE
_UNUSED_AMPLITUDE = 0.15  # a column of zeros has no gradient, so an unused column starts with this amplitude
_NEARLY_ALL = 0.98  # of the power. At exactly 1 the split between signal and noise would have no gradient.
_DIAGONAL_LOADING = 1e-5  # of the trace, which keeps a Gram matrix summed in single precision positive definite


def starting_beam_vectors(problem: Problem, poses: np.ndarray) -> np.ndarray:
    """Beam vectors (START_KINDS, B, D), for the UAV at each of these poses (B, 4).

    The signal takes the strongest of two sets of directions. The paper's eigenbeams are the eigenvectors of the
    destination's Gram matrix L. The evading beams are the generalised eigenvectors,  L v = λ E v,  where E is the
    eavesdroppers' Gram matrix. The noise takes the eigenbeams that the destination hears least.
    """
    space = problem.space
    destination_gram, eavesdropper_gram = _mean_grams(problem, poses)
    eigenbeams = _eigenvectors_strongest_first(destination_gram)
    # With E = C C† and W = C⁻¹, the generalised eigenvectors are W† u, for the ordinary eigenvectors u of W L W†.
    whitening = np.linalg.inv(np.linalg.cholesky(eavesdropper_gram))
    evading = _adjoint(whitening) @ _eigenvectors_strongest_first(whitening @ destination_gram @ _adjoint(whitening))
    evading /= np.linalg.norm(evading, axis=1, keepdims=True)

    def start(directions: np.ndarray, streams: int, signal_share: float) -> np.ndarray:
        carries_signal = np.arange(space.antennas) < streams
        signal = directions * np.where(carries_signal, 1, _UNUSED_AMPLITUDE)
        # The columns are reversed, so that the directions which the destination hears least come first.
        noise = (eigenbeams * np.where(carries_signal, _UNUSED_AMPLITUDE, 1))[:, :, ::-1]
        return space.beam_vectors(signal, noise, signal_share if space.noise_streams else _NEARLY_ALL)

    half_the_antennas = max(1, min(space.streams, space.antennas // 2))
    return np.array(
        [
            start(evading, streams=min(2, half_the_antennas), signal_share=0.5),
            start(eigenbeams, streams=1, signal_share=0.3),
            start(evading, streams=min(space.streams, half_the_antennas + 1), signal_share=_NEARLY_ALL),
            start(eigenbeams, streams=min(2, space.streams), signal_share=_NEARLY_ALL),
        ]
    )


def _eigenvectors_strongest_first(matrices: np.ndarray) -> np.ndarray:
    return np.linalg.eigh(matrices)[1][:, :, ::-1]


def _mean_grams(problem: Problem, poses: np.ndarray) -> np.ndarray:
    """The Gram matrices  I + mean(H†H)  of the destination and of all eavesdroppers together, as (2, B, K, K)."""
    identity, batch = np.eye(problem.space.antennas), problem.batch(BLOCK_SIZE)
    grams, placed = np.zeros((2, len(poses), *identity.shape), complex), problem.placed(poses)
    for group in problem.groups(BLOCK_SIZE, with_direct=False):
        count = int(group["receivers"] * group["sample_count"])
        rows = np.linspace(0, count - 1, min(count, _MAX_ROWS)).astype(np.int32)
        mean_grams(grams[int(group["first"] != DESTINATION)], batch, group, rows, *placed)
    return grams + identity * (1 + _DIAGONAL_LOADING * np.trace(grams, axis1=2, axis2=3).real[..., None, None])


def _adjoint(matrices: np.ndarray) -> np.ndarray:
    return matrices.conj().swapaxes(1, 2)
