"""Channel matrices from NVIDIA's ray tracer, Sionna RT. Only the site, the poses and the antennas are ours."""

import math

import numpy as np
from scipy.spatial.transform import Rotation
from sionna import rt

from u2g_secure_ros.model.link_geometry import antenna_offsets_m
from u2g_secure_ros.planning.plan import Plan
from u2g_secure_ros.settings.scenario import GroundNode, Scenario, Wall

_BOUNCES = 2  # one more than the model has
_RAYS = 5000  # from each antenna. They only find the surfaces, and the paths are then computed exactly.
_GROUND_HALF_SIDE_M = 500
_UNEVENNESS_M = 0.05  # real ground is never level to a fraction of a wavelength


class TracedSite:
    """The scenario's walls in concrete, on medium dry ground, with Sionna's ITU materials."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._nodes = scenario, (scenario.destination, *scenario.eavesdroppers)
        self._scene, self._solver = rt.load_scene_from_string(_scene_xml(scenario.site.walls)), rt.PathSolver()
        self._scene.frequency = 299_792_458 / scenario.radio.wavelength_m
        polarisation = "V" if scenario.radio.polarisation == "vertical" else "H"
        one_antenna = rt.PlanarArray(num_rows=1, num_cols=1, pattern="iso", polarization=polarisation)
        self._scene.tx_array = self._scene.rx_array = one_antenna
        # The ground lies in a wide array's near field, so each of the UAV's antennas is a transmitter of its own.
        self._transmitters = [rt.Transmitter(f"antenna{k}", [0, 0, 0]) for k in range(scenario.uav.array.elements)]
        self._receivers = [rt.Receiver(f"node{index}", [0, 0, 0]) for index in range(len(self._nodes))]
        self._scene.add(self._transmitters + self._receivers)

    def channels(self, plan: Plan, random: np.random.Generator) -> list[np.ndarray]:
        """For one sample of the errors, each node's baseband matrix (N, K), the destination's first."""
        attitude = self._place_uav(plan, random)
        for receiver, node in zip(self._receivers, self._nodes, strict=True):
            sigmas_m = node.position_sigma_m, node.position_sigma_m, _UNEVENNESS_M
            receiver.position = random.normal(node.position_m, sigmas_m).tolist()
        paths = self._solver(self._scene, max_depth=_BOUNCES, samples_per_src=_RAYS, refraction=False)
        amplitudes, _ = paths.cir(normalize_delays=False, out_type="numpy")
        departures, arrivals = _unit_vectors(paths.theta_t, paths.phi_t), _unit_vectors(paths.theta_r, paths.phi_r)
        amplitudes = amplitudes[:, 0, :, 0, :, 0] * self._pattern(departures, attitude)  # (nodes, K, paths)
        chains = self._chain_errors(random)
        return [
            self._received(node, amplitudes[index], arrivals[index], random) * chains
            for index, node in enumerate(self._nodes)
        ]

    def _place_uav(self, plan: Plan, random: np.random.Generator) -> Rotation:
        uav = self._scenario.uav
        attitude = Rotation.from_euler("xyz", random.normal((0, 0, plan.yaw_deg), uav.attitude_sigma_deg), degrees=True)
        centre_m = random.normal(plan.position_m, uav.position_sigma_m)
        offsets_m = attitude.apply(antenna_offsets_m(uav.array, self._scenario.radio.wavelength_m).T.copy())
        for transmitter, offset_m in zip(self._transmitters, offsets_m, strict=True):
            transmitter.position = (centre_m + offset_m).tolist()
        return attitude

    def _pattern(self, departures: np.ndarray, attitude: Rotation) -> np.ndarray | float:
        pattern = self._scenario.uav.array.pattern
        if not pattern.gain_dbi:
            return 1.0
        axis = attitude.apply(pattern.axis) / np.linalg.norm(pattern.axis)
        off_axis_deg = np.degrees(np.arccos((departures @ axis).clip(-1, 1)))
        return 10 ** (np.interp(off_axis_deg, *np.transpose(pattern.gain_dbi)) / 20)

    def _chain_errors(self, random: np.random.Generator) -> np.ndarray:
        radio, count = self._scenario.radio, len(self._transmitters)
        gains_db, phases_deg = (
            random.normal(0, radio.gain_sigma_db, count),
            random.normal(0, radio.phase_sigma_deg, count),
        )
        return 10 ** (gains_db / 20) * np.exp(1j * np.radians(phases_deg))

    def _received(
        self, node: GroundNode, amplitudes: np.ndarray, arrivals: np.ndarray, random: np.random.Generator
    ) -> np.ndarray:
        """Each path reaches the node's antennas as a plane wave. Sionna's free-space amplitude at 1 m is λ / 4π."""
        radio = self._scenario.radio
        yaw_deg = random.uniform(0, 360) if node.yaw_deg is None else random.normal(node.yaw_deg, node.yaw_sigma_deg)
        heading = Rotation.from_euler("z", yaw_deg, degrees=True)
        offsets_m = heading.apply(antenna_offsets_m(node.array, radio.wavelength_m).T.copy())
        phases = np.exp(1j * math.tau / radio.wavelength_m * (arrivals @ offsets_m.T))  # (K, paths, N)
        scale = 10 ** ((radio.reference_snr_db + node.net_gain_db) / 20) * 4 * math.pi / radio.wavelength_m
        return scale * (amplitudes[:, :, None] * phases).sum(axis=1).T


def _unit_vectors(zenith_rad: object, azimuth_rad: object) -> np.ndarray:
    zenith, azimuth = np.array(zenith_rad), np.array(azimuth_rad)
    return np.stack([np.sin(zenith) * np.cos(azimuth), np.sin(zenith) * np.sin(azimuth), np.cos(zenith)], axis=-1)


def _scene_xml(walls: tuple[Wall, ...]) -> str:
    """In Mitsuba's format, where a rectangle spans -1 to 1 in x and y until it is transformed."""
    shapes = [_rectangle("ground", "medium_dry_ground", np.diag([_GROUND_HALF_SIDE_M, _GROUND_HALF_SIDE_M, 1, 1]))]
    for index, wall in enumerate(walls):
        half_length_m, half_height_m = np.subtract(wall.to_m, wall.from_m) / 2, np.array([0, 0, wall.height_m / 2])
        normal = np.cross(half_length_m, (0, 0, 1)) / np.linalg.norm(half_length_m)
        to_world = np.eye(4)
        to_world[:3] = np.column_stack(
            [half_length_m, half_height_m, normal, wall.from_m + half_length_m + half_height_m]
        )
        shapes.append(_rectangle(f"wall{index}", "concrete", to_world))
    return f'<scene version="2.1.0">{"".join(shapes)}</scene>'


def _rectangle(name: str, material: str, to_world: np.ndarray) -> str:
    return f"""
<bsdf type="itu-radio-material" id="{name}-material">
  <string name="type" value="{material}"/> <float name="thickness" value="1"/>
</bsdf>
<shape type="rectangle" id="{name}">
  <transform name="to_world"><matrix value="{" ".join(f"{entry:.6f}" for entry in to_world.ravel())}"/></transform>
  <ref id="{name}-material" name="bsdf"/>
</shape>"""
