"""The leak to the sensed eavesdroppers. Knowing less about where one stands must never lower it.

A Gaussian error spreads a person over the ground. The wider it is, the fewer samples put the person in a strong lobe,
so a poor sensor could make the link look safer. How a position sigma is used therefore depends on its size:

- Up to 0.8 m it is used as stated, unless the eavesdropper would hear clearly more than the leak rate at
  exactly its believed place.
- Any other sigma is called *loose*, and is only an upper limit. The leak is the greatest for that sigma and for a
  series of smaller ones, which smaller_sigmas.py chooses.
- Above ``hiding.CREDIBLE_SIGMA_M`` the eavesdropper is *vague*, and also counts at the worst place where it could be.
"""

from dataclasses import replace

import numpy as np

from u2g_secure_ros.model import hiding
from u2g_secure_ros.model.link_geometry import Receivers
from u2g_secure_ros.rates import smaller_sigmas
from u2g_secure_ros.rates.batch import cases
from u2g_secure_ros.rates.bound import leak_bounds
from u2g_secure_ros.rates.estimator import Estimator
from u2g_secure_ros.rates.kernels.layout import SampleBatch
from u2g_secure_ros.rates.listener import Leak, Listener, ListenerKind
from u2g_secure_ros.rates.worst_place import worst_place

_MOST_SEARCHES = 4  # further vague eavesdroppers get the distance bound


def sensed_leak(estimator: Estimator, batch: SampleBatch) -> Leak:
    """``batch`` holds the geometry's eavesdroppers, of which there is at least one, with credible sigmas."""
    sensed = estimator.geometry.eavesdroppers
    leak = _gaussian_leak(estimator, batch, hiding.credible(sensed))
    vague = hiding.vague_indices(sensed)
    if not len(vague):
        return leak
    return (_with_vague_colluders if estimator.geometry.threat.collusion else _with_vague)(estimator, leak, vague)


def _gaussian_leak(estimator: Estimator, batch: SampleBatch, listeners: Receivers) -> Leak:
    """The greatest leak for the stated sigmas and, where those are loose, for smaller ones."""
    geometry, colluding = estimator.geometry, estimator.geometry.threat.collusion
    rate, reflections = max((estimator.leak_rate(batch, listeners, case, colluding), case) for case in cases(geometry))

    scores = smaller_sigmas.loudness(estimator, batch, listeners, reflections)
    loudest = int(scores.argmax())

    for scales, suspects in smaller_sigmas.to_try(estimator, batch, listeners, reflections, rate):
        among = (
            np.zeros(1, int) if colluding else np.union1d(suspects, np.argsort(-scores)[: smaller_sigmas.MOST_SUSPECTS])
        )
        sharper = smaller_sigmas.with_sigmas_scaled(batch, scales)
        again = max(estimator.leak_rate(sharper, listeners, case, colluding, among=among) for case in cases(geometry))
        if again > rate:
            rate, loudest = again, loudest if colluding else int(suspects[0])

    kind = ListenerKind.COLLUDING if colluding and len(listeners) > 1 else ListenerKind.SENSED
    return Leak(rate, Listener.sensed(kind, geometry.eavesdroppers, loudest))


def _with_vague(estimator: Estimator, leak: Leak, vague: np.ndarray) -> Leak:
    """Return the leak, raised to allow for each vague eavesdropper at its worst place.

    They are taken in the order of their ``leak_bounds``, highest first, until no bound exceeds the leak. The search for
    the worst place covers only one height. So an eavesdropper whose height is vague too is given its bound, which holds
    at any height.
    """
    geometry, sigmas = estimator.geometry, hiding.vague_sigmas(estimator.risk)
    sensed = geometry.eavesdroppers
    bounds = leak_bounds(geometry, sensed[vague], estimator.beams, sigmas, sigmas)
    placed = hiding.credible(sensed[np.arange(len(sensed))])  # a copy
    searches, leaks = 0, [leak]
    for bound, index in sorted(zip(bounds.tolist(), vague.tolist(), strict=True), reverse=True):
        rate = bound
        if bound <= max(leak.rate for leak in leaks):
            break
        if searches < _MOST_SEARCHES and sensed.position_sigma_m[2, index] <= hiding.CREDIBLE_SIGMA_M:
            rate, place = worst_place(estimator, hiding.of_vague(geometry, index, estimator.risk))
            placed.position_m[:2, index], placed.position_sigma_m[:2, index] = (place.real, place.imag), 0
            searches += 1
        leaks.append(Leak(rate, replace(Listener.sensed(ListenerKind.SENSED, sensed, index), vague=True)))
    greatest = max(leaks, key=lambda leak: leak.rate)
    if not searches:
        return greatest
    # The risk is that any one of them exceeds the leak rate, so they are also checked together at those places.
    together = _gaussian_leak(estimator, estimator.batch(placed), placed)
    return greatest._replace(rate=max(greatest.rate, together.rate))


def _with_vague_colluders(estimator: Estimator, leak: Leak, vague: np.ndarray) -> Leak:
    """Raises the group's leak by all that each vague member could receive, signal and artificial noise alike.

    A member that hears only the noise still helps the others to cancel it. For the signal s, the noise w, the group's
    reception y and the member's z, ``I(s; y, z) <= I(s; y) + I(s, w; z)``.
    """
    sensed, sigmas = estimator.geometry.eavesdroppers, hiding.vague_sigmas(estimator.risk)
    all_as_signal = replace(estimator.beams, streams=estimator.beams.matrix.shape[1])
    bounds = leak_bounds(estimator.geometry, sensed[vague], all_as_signal, sigmas, sigmas)
    listener = leak.listener
    if bounds.max() > leak.rate:
        listener = replace(Listener.sensed(listener.kind, sensed, int(vague[bounds.argmax()])), vague=True)
    return Leak(leak.rate + float(bounds.sum()), listener)
