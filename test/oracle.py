"""The model of docs/method.md by brute force, in double precision. It uses none of the product's maths."""

import numpy as np
from scipy.spatial.transform import Rotation


def antennas(array, wavelength_m):
    """(n, 3) in the body frame."""
    if array.kind == "custom":
        return np.array(array.offsets_m, dtype=float)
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


def rate(channels, precoder, noise_precoder):
    noise = noise_precoder @ noise_precoder.conj().T
    return log2_det(channels, precoder @ precoder.conj().T + noise) - log2_det(channels, noise)


def placed(random, count, array, wavelength_m, centre_m, sigmas_m, attitude_deg, sigmas_deg):
    """Antenna positions (count, n, 3), their mean offset from the body, and the attitudes (count, 3, 3)."""
    turns = Rotation.from_euler("xyz", random.normal(attitude_deg, sigmas_deg, (count, 3)), degrees=True).as_matrix()
    turned = np.einsum("pij,nj->pni", turns, antennas(array, wavelength_m))
    return random.normal(centre_m, sigmas_m, (count, 3))[:, None] + turned, turned.mean(axis=1), turns


def pattern_gain(pattern, turns, ways):
    """The power gain (count,) of antennas with these attitudes (count, 3, 3) along these ways (count, 3)."""
    if not pattern.gain_dbi:
        return 1
    in_body = np.einsum("pji,pj->pi", turns, ways / np.linalg.norm(ways, axis=1, keepdims=True))
    angles_deg = np.degrees(np.arccos(np.clip(in_body @ pattern.axis / np.linalg.norm(pattern.axis), -1, 1)))
    return 10 ** (np.interp(angles_deg, *zip(*pattern.gain_dbi, strict=True)) / 10)


def crossing(wall, from_m, to_m):
    """Whether the straight ways between points (count, 3) pass through the wall."""
    a, b = np.array(wall.from_m[:2]), np.array(wall.to_m[:2])
    matrices = np.stack([(to_m - from_m)[:, :2], np.broadcast_to(a - b, (len(to_m), 2))], axis=2) + 1e-12 * np.eye(2)
    t, s = np.linalg.solve(matrices, (a - from_m[:, :2])[..., None])[..., 0].T
    return (t >= 0) & (t <= 1) & (s >= 0) & (s <= 1) & (from_m[:, 2] + t * (to_m - from_m)[:, 2] <= wall.height_m)


def images(scenario, uav_m, hearing):
    """For each reflector, the mirrored antennas and the echo's greatest amplitude (count,)."""
    if permittivity := scenario.site.ground_permittivity:
        mirrored = hearing * [1, 1, -1]
        way = uav_m - mirrored.mean(axis=1)
        grazing = np.arctan2(way[:, 2], np.hypot(way[:, 0], way[:, 1]))
        impedance = np.sqrt(permittivity - np.cos(grazing) ** 2)
        impedance /= permittivity if scenario.radio.polarisation == "vertical" else 1
        yield mirrored, abs((np.sin(grazing) - impedance) / (np.sin(grazing) + impedance))
    for wall in scenario.site.walls:
        along = np.subtract(wall.to_m, wall.from_m) * [1, 1, 0]
        householder = np.diag([-1, -1, 1]) + 2 * np.outer(along, along) / (along @ along)
        mirrored = wall.from_m + (hearing - wall.from_m) @ householder
        yield mirrored, wall.reflection * crossing(wall, uav_m, mirrored.mean(axis=1))


def channels(scenario, node, random, uav_m, sending, turns, fades, reflections):
    """(count, fades, N, K), without the transmit chains, and whether each draw is in sight."""
    radio, count, sigma_m = scenario.radio, len(uav_m), node.position_sigma_m
    heading = (0, 1e4) if node.yaw_deg is None else (node.yaw_deg, node.yaw_sigma_deg)
    turning = [0, 0, heading[0]], [0, 0, heading[1]]
    hearing = placed(random, count, node.array, radio.wavelength_m, node.position_m, [sigma_m, sigma_m, 0], *turning)[0]

    def ray(points):
        lengths = np.linalg.norm(points[:, :, None] - sending[:, None], axis=3) / radio.wavelength_m
        snr = 10 ** ((radio.reference_snr_db + node.gain_db - node.noise_figure_db) / 10)
        snr *= pattern_gain(scenario.uav.array.pattern, turns, points.mean(axis=1) - uav_m)
        snr *= np.linalg.norm(points.mean(axis=1) - uav_m, axis=1) ** -radio.path_loss_exponent
        return np.sqrt(snr)[:, None, None] * np.exp(
            (2j if radio.phase_convention == "paper" else -2j) * np.pi * lengths
        )

    direct = ray(hearing)
    mean, scatter = direct.copy(), 0
    if reflections:
        for mirrored, amplitude in images(scenario, uav_m, hearing):
            factor = amplitude * random.triangular(0, 1, 1, count) * np.exp(1j * random.uniform(0, 2 * np.pi, count))
            mean += factor[:, None, None] * ray(mirrored)
        if radio.fades_per_codeword:
            scatter = gaussian(random, 2, count, fades, *direct.shape[1:])[0]
        else:
            scatter = gaussian(random, fades, *direct.shape).swapaxes(0, 1)
    blocked = np.any([crossing(wall, uav_m, hearing.mean(axis=1)) for wall in scenario.site.walls], axis=0)
    return (np.sqrt(node.rician_k) * mean[:, None] + abs(direct)[:, None] * scatter) / np.sqrt(
        node.rician_k + 1
    ), ~blocked


def rates_by_pose(scenario, position_m, precoder, noise_precoder, poses, fades, yaw_deg=None, reflections=True):
    """The link and the greatest sensed leak at each draw of all that stays put for a codeword."""
    random, uav, radio = np.random.default_rng(0), scenario.uav, scenario.radio
    fades, attitude_deg = radio.fades_per_codeword or fades, [0, 0, uav.yaw_deg if yaw_deg is None else yaw_deg]
    where = position_m, uav.position_sigma_m, attitude_deg, uav.attitude_sigma_deg
    sending, off_centre, turns = placed(random, poses, uav.array, radio.wavelength_m, *where)
    uav_m, shape = sending.mean(axis=1) - off_centre, (poses, 1, 1, uav.array.elements)
    chains = 10 ** random.normal(0, radio.gain_sigma_db / 20, shape)
    chains = chains * np.exp(1j * random.normal(0, np.radians(radio.phase_sigma_deg), shape))
    (link, in_sight), *others = (
        channels(scenario, node, random, uav_m, sending, turns, fades, reflections)
        for node in (scenario.destination, *scenario.eavesdroppers)
    )
    others = [heard for heard, _ in others]
    if scenario.threat.collusion:
        others = [np.concatenate(others, axis=2)]
    leaks = [rate(heard * chains, precoder, noise_precoder).mean(axis=1) for heard in others]
    if radio.evm_db is not None:
        powers = np.diag(precoder @ precoder.conj().T + noise_precoder @ noise_precoder.conj().T).real
        noise_precoder = np.hstack([noise_precoder, np.diag(np.sqrt(powers * 10 ** (radio.evm_db / 10)))])
    link = rate(link * chains, precoder, noise_precoder).mean(axis=1)
    return link * in_sight, np.max([np.zeros(poses), *leaks], axis=0)


def is_exact(scenario):
    nodes = (scenario.destination, *scenario.eavesdroppers)
    doubtful = any(node.yaw_deg is None or node.position_sigma_m or node.yaw_sigma_deg for node in nodes)
    return not (doubtful or scenario.uav.position_sigma_m or scenario.uav.attitude_sigma_deg)


def score(scenario, plan, poses=600):
    """link_rate and leak_rate of a plan. The hidden eavesdropper is left out."""
    sizes = (1, 10_000) if is_exact(scenario) else (poses, 64)
    cases = [
        rates_by_pose(scenario, plan.position_m, plan.precoder, plan.noise_precoder, *sizes, plan.yaw_deg, reflections)
        for reflections in ((True, False) if scenario.site.described else (True,))
    ]
    link = min(np.quantile(links, scenario.risk) for links, _ in cases)
    return link, max(np.quantile(leaks, 1 - scenario.risk) for _, leaks in cases)
