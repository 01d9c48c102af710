"""The model of docs/method.md by brute force, in double precision. It uses none of the product's maths."""

import numpy as np
from scipy.spatial.transform import Rotation


def antennas(array, wavelength_m):
    """(n, 3) in the body frame."""
    if array.kind == "linear":
        x = np.linspace(-0.5, 0.5, array.elements) * (array.elements - 1) * array.spacing_wavelengths
        flat = x.astype(complex)
    else:
        flat = array.radius_wavelengths * np.exp(2j * np.pi * np.arange(array.elements) / array.elements)
    return wavelength_m * np.column_stack([flat.real, flat.imag, np.zeros(array.elements)])


def line_of_sight(scenario, node, uav_m, uav_attitude_rad, node_m, node_attitude_rad):
    """H_los (N, K) and the SNR."""
    radio = scenario.radio
    sending = uav_m + Rotation.from_euler("xyz", uav_attitude_rad).apply(
        antennas(scenario.uav.array, radio.wavelength_m)
    )
    hearing = node_m + Rotation.from_euler("xyz", node_attitude_rad).apply(antennas(node.array, radio.wavelength_m))
    distances_m = np.sqrt(((hearing[:, None] - sending) ** 2).sum(axis=2))
    snr = 10 ** (radio.reference_snr_db / 10) * np.linalg.norm(np.subtract(uav_m, node_m)) ** -radio.path_loss_exponent
    return np.exp(2j * np.pi * distances_m / radio.wavelength_m), snr


def log2_det(channels, covariance):
    seen = channels @ covariance @ channels.conj().swapaxes(-1, -2)
    return np.linalg.slogdet(np.eye(channels.shape[-2]) + seen)[1] / np.log(2)


def gaussian(random, *shape):
    """CN(0, 1) in mirrored pairs along the first axis."""
    half = random.normal(scale=0.5**0.5, size=(shape[0] // 2, *shape[1:], 2)).view(complex)[..., 0]
    return np.concatenate([half, -half])


def ergodic_rate(los, snr, rician_k, precoder, noise_precoder, scatter):
    channels = np.sqrt(snr / (rician_k + 1)) * (np.sqrt(rician_k) * los + scatter)
    noise = noise_precoder @ noise_precoder.conj().T
    return np.mean(log2_det(channels, precoder @ precoder.conj().T + noise) - log2_det(channels, noise))


def rates_by_pose(scenario, position_m, precoder, noise_precoder, poses, fades, seed=0):
    """The link and the greatest leak at each draw of the pose errors."""
    random, uav = np.random.default_rng(seed), scenario.uav
    rows = []
    for _ in range(poses):
        uav_m = random.normal(position_m, uav.position_sigma_m)
        attitude = np.radians(random.normal([0, 0, uav.yaw_deg], uav.attitude_sigma_deg))
        rates = []
        for node in (scenario.destination, *scenario.eavesdroppers):
            node_m = random.normal(node.position_m, [node.position_sigma_m, node.position_sigma_m, 0])
            yaw_deg = (
                random.uniform(-180, 180) if node.yaw_deg is None else random.normal(node.yaw_deg, node.yaw_sigma_deg)
            )
            los, snr = line_of_sight(scenario, node, uav_m, attitude, node_m, np.radians([0, 0, yaw_deg]))
            scatter = gaussian(random, fades, *los.shape)
            rates.append(ergodic_rate(los, snr, node.rician_k, precoder, noise_precoder, scatter))
        rows.append((rates[0], max(rates[1:], default=0.0)))
    return np.array(rows).T


def is_exact(scenario):
    nodes = (scenario.destination, *scenario.eavesdroppers)
    doubtful = any(node.yaw_deg is None or node.position_sigma_m or node.yaw_sigma_deg for node in nodes)
    return not (doubtful or scenario.uav.position_sigma_m or scenario.uav.attitude_sigma_deg)


def score(scenario, plan, poses=600):
    """link_rate and leak_rate of a plan."""
    sizes = (1, 10_000) if is_exact(scenario) else (poses, 100)
    links, leaks = rates_by_pose(scenario, plan.position_m, plan.precoder, plan.noise_precoder, *sizes)
    return np.quantile(links, scenario.risk), np.quantile(leaks, 1 - scenario.risk)
