"""Every setting of the system, as one tree. A default is what a scenario file gets by leaving the key out."""

from dataclasses import dataclass, field, replace

from u2g_secure_ros.settings.declaration import Point, setting
from u2g_secure_ros.settings.keys import KeySettings
from u2g_secure_ros.settings.modem import ModemSettings
from u2g_secure_ros.settings.px4 import Px4Settings
from u2g_secure_ros.settings.radio_bridge import RadioBridgeSettings
from u2g_secure_ros.settings.view import ViewSettings

MAX_ANTENNAS = 16
MAX_EAVESDROPPERS = 256
MAX_WALLS = 32
MAX_OUTLINE_CORNERS = 256
MAX_PATTERN_ENTRIES = 181  # one for each degree


@dataclass(frozen=True)
class AntennaArray:
    kind: str = setting(
        "linear",
        "",
        "A circle in the body x-y plane with element 0 on +x, a centred line along body x, or custom offsets_m.",
        choices=("circular", "linear", "custom"),
    )
    elements: int = setting(2, "", "Number of antennas.", minimum=1, maximum=MAX_ANTENNAS)
    radius_wavelengths: float = setting(10.0, "wavelengths", "Radius of a circular array.", minimum=0, maximum=1000)
    spacing_wavelengths: float = setting(2.0, "wavelengths", "Spacing of a linear array.", minimum=0, maximum=1000)
    offsets_m: tuple[Point, ...] = setting(
        (), "m", "A custom array's antennas, as [x, y, z] in the body frame. Their count sets elements.",
        maximum=MAX_ANTENNAS, kind="points",
    )  # fmt: skip


@dataclass(frozen=True)
class AntennaPattern:
    axis: Point = setting(
        (0.0, 0.0, -1.0), "", "The direction of 0 degrees in the pattern, in the body frame.", kind="point"
    )
    gain_dbi: tuple[tuple[float, float], ...] = setting(
        (), "deg, dBi", "Each antenna's gain, as [degrees from the axis, dBi] from 0 to 180. Empty means isotropic.",
        maximum=MAX_PATTERN_ENTRIES, kind="pairs",
    )  # fmt: skip


@dataclass(frozen=True)
class UavArray(AntennaArray):
    pattern: AntennaPattern = AntennaPattern()


@dataclass(frozen=True)
class Radio:
    """Where the frequency or the power is given, loading derives ``wavelength_m`` or ``reference_snr_db`` from it."""

    frequency_hz: float | None = setting(
        None, "Hz", "Carrier frequency, in place of wavelength_m.", minimum=3e7, maximum=3e11, kind="optional float",
        hint="Give it in Hz: 5.8 GHz is 5.8e9.",
    )  # fmt: skip
    wavelength_m: float = setting(0.06, "m", "Carrier wavelength.", minimum=1e-4, maximum=100)
    bandwidth_hz: float = setting(
        1e6, "Hz", "The complex sample rate, which is also the bandwidth of the noise.", minimum=1e4, maximum=2e9,
        hint="Give it in Hz: 10 MHz is 10e6.",
    )  # fmt: skip
    power_dbm: float | None = setting(
        None, "dBm", "The most power that all antennas send together, in place of reference_snr_db.",
        minimum=-100, maximum=60, kind="optional float", hint="Give it in dBm: 100 mW is 20.",
    )  # fmt: skip
    reference_snr_db: float = setting(40.0, "dB", "SNR at 1 m at full power.", minimum=-50, maximum=130)
    evm_db: float | None = setting(
        None, "dB", "Error vector magnitude: each transmit chain's own noise. Left out, the chains add none.",
        minimum=-100, maximum=-3, kind="optional float", hint="Give it in dB: an EVM of 2.5% is -32.",
    )  # fmt: skip
    path_loss_exponent: float = setting(2.5, "", "SNR falls with distance to this power.", minimum=1, maximum=8)
    artificial_noise: bool = setting(True, "", "Whether the robust planner may spend power on noise.")
    antenna_power_cap: float = setting(
        1.0, "share", "Largest share of the total power on one antenna. 1 is no cap.", minimum=0.001, maximum=1
    )
    phase_convention: str = setting(
        "paper", "", "A path of length d has the gain exp(+i2πd/λ) in the paper, and exp(−i2πd/λ) on a real baseband.",
        choices=("paper", "baseband"),
    )  # fmt: skip
    phase_sigma_deg: float = setting(0.0, "deg", "Calibration error of each chain's phase.", minimum=0, maximum=180)
    gain_sigma_db: float = setting(0.0, "dB", "Calibration error of each chain's gain.", minimum=0, maximum=10)
    fades_per_codeword: int | None = setting(
        None, "", "Independent fades per codeword. Left out, there is no limit. Use 1 for a hovering UAV.",
        minimum=1, maximum=10**6, choices=("endless",), kind="optional int",
    )  # fmt: skip
    polarisation: str = setting(
        "vertical", "", "Polarisation, which sets the ground's reflection.", choices=("vertical", "horizontal")
    )


@dataclass(frozen=True)
class Wall:
    from_m: Point = setting((0.0, 0.0, 0.0), "m", "One end, as [x, y].", kind="plane point")
    to_m: Point = setting((0.0, 0.0, 0.0), "m", "The other end.", kind="plane point")
    height_m: float = setting(10.0, "m", "Its top, above z = 0.", minimum=0.01, maximum=1000)
    reflection: float = setting(0.8, "", "Upper bound on its reflection amplitude.", minimum=0, maximum=1)


@dataclass(frozen=True)
class Site:
    ground_permittivity: float | None = setting(
        None, "", "Relative permittivity of level ground at z = 0. Left out, the ground does not reflect.",
        minimum=1, maximum=1e6, kind="optional float",
    )  # fmt: skip
    walls: tuple[Wall, ...] = setting(
        (), "", "Upright walls that reflect, block and must be kept clear of.", maximum=MAX_WALLS, kind="sections"
    )
    wall_clearance_m: float = setting(
        2.0, "m", "The commanded point, and the way to it, stay this far from every wall.", minimum=0.1, maximum=100
    )
    given: bool = False  # the scenario file has a site section, even an empty one

    @property
    def described(self) -> bool:
        """At a described site no rate leans on an echo or on scatter."""
        return self.given or self.ground_permittivity is not None or bool(self.walls)


@dataclass(frozen=True)
class Uav:
    start_m: Point = setting(
        (0.0, 0.0, 10.0), "m", "The tether's anchor. Its z is the hover altitude.", kind="point", fixed=True
    )
    yaw_deg: float = setting(0.0, "deg", "Heading to hold, anticlockwise from east.", minimum=-360, maximum=360)
    yaw_range_deg: float = setting(
        0.0, "deg", "The planner may turn this far from uav.yaw_deg. 180 allows any heading.", minimum=0, maximum=180
    )
    min_altitude_m: float | None = setting(
        None, "m", "Lowest altitude. Left out, uav.start_m sets it.", minimum=-1e4, maximum=1e4, kind="optional float"
    )
    max_altitude_m: float | None = setting(
        None, "m", "Highest altitude. Left out, uav.start_m sets it.", minimum=-1e4, maximum=1e4, kind="optional float"
    )
    d_max_m: float = setting(8.0, "m", "The tether's horizontal radius around the anchor.", minimum=0, maximum=1000)
    d_delta_m: float = setting(0.5, "m", "Longest move allowed in one planning step.", minimum=0.01, maximum=1000)
    array: UavArray = field(default=UavArray("circular", 4), metadata={"fixed": "elements"})
    position_sigma_m: float = setting(0.0, "m", "Position error on each of three axes.", minimum=0, maximum=100)
    attitude_sigma_deg: float = setting(0.0, "deg", "Error of each of roll, pitch and yaw.", minimum=0, maximum=180)
    least_heading_sigma_deg: float = 0.0  # no setting: a plan for a vehicle puts that vehicle's floor here

    @property
    def floor_m(self) -> float:
        return self.start_m[2] if self.min_altitude_m is None else self.min_altitude_m

    @property
    def ceiling_m(self) -> float:
        return self.start_m[2] if self.max_altitude_m is None else self.max_altitude_m


@dataclass(frozen=True)
class GroundNode:
    position_m: Point = setting(
        (20.0, 0.0, 0.0), "m", "Where it stands. In flight the sensed pose replaces this.", kind="ground point"
    )
    yaw_deg: float | None = setting(
        None,
        "deg",
        "Its heading. Left out (NaN as a parameter), the heading is unknown and sensed orientations are ignored.",
        minimum=-360,
        maximum=360,
        kind="optional float",
    )
    rician_k: float = setting(10.0, "", "Line-of-sight power over scattered power.", minimum=0, maximum=1e6)
    gain_db: float = setting(0.0, "dB", "Its antenna gain towards the UAV.", minimum=-100, maximum=100)
    noise_figure_db: float = setting(0.0, "dB", "Its receiver's noise figure.", minimum=0, maximum=50)
    array: AntennaArray = AntennaArray()
    position_sigma_m: float = setting(0.0, "m", "Position error on each of x and y.", minimum=0, maximum=100)
    yaw_sigma_deg: float = setting(0.0, "deg", "Error of a known heading.", minimum=0, maximum=180)
    waypoints_m: tuple[Point, ...] = setting(
        (), "m", "Simulation and replay: it walks a loop from position_m through these.", kind="ground points"
    )
    speed_mps: float = setting(0.5, "m/s", "Simulation and replay: its walking speed.", minimum=0, maximum=50)

    @property
    def net_gain_db(self) -> float:
        """How much higher its SNR is than that of an isotropic antenna on a noiseless receiver."""
        return self.gain_db - self.noise_figure_db

    def as_model(self) -> "GroundNode":
        """The receiver without its place, so that equal equipment compares equal."""
        yaw_deg = None if self.yaw_deg is None else 0.0
        return replace(self, position_m=(0.0, 0.0, 0.0), yaw_deg=yaw_deg, waypoints_m=(), speed_mps=0.0)


@dataclass(frozen=True)
class HiddenEavesdropper:
    """One that nobody sensed, anywhere outside the watched area, which is a circle or an outline."""

    watched_centre_m: Point = setting((0.0, 0.0, 0.0), "m", "Centre of the watched circle.", kind="plane point")
    watched_radius_m: float | None = setting(
        None, "m", "Everyone within this radius is sensed. Left out, no watched circle is declared.",
        minimum=0.1, maximum=1e5, kind="optional float",
    )  # fmt: skip
    watched_outline_m: tuple[Point, ...] = setting(
        (), "m", "The corners of the watched area, each [x, y], in place of the circle.",
        maximum=MAX_OUTLINE_CORNERS, kind="plane points",
    )  # fmt: skip
    guarded: bool = setting(False, "", "Nobody can enter the watched area, so the UAV needs no detector.")
    height_m: float = setting(1.5, "m", "Height of its antennas.", minimum=0, maximum=1000)
    rician_k: float = setting(10.0, "", "Line-of-sight power over scattered power.", minimum=0, maximum=1e6)
    gain_db: float = setting(0.0, "dB", "Its antenna gain towards the UAV.", minimum=-100, maximum=100)
    noise_figure_db: float = setting(0.0, "dB", "Its receiver's noise figure.", minimum=0, maximum=50)
    array: AntennaArray = AntennaArray()

    @property
    def is_declared(self) -> bool:
        return self.watched_radius_m is not None or bool(self.watched_outline_m)

    @property
    def net_gain_db(self) -> float:
        """How much higher its SNR is than that of an isotropic antenna on a noiseless receiver."""
        return self.gain_db - self.noise_figure_db


@dataclass(frozen=True)
class Threat:
    collusion: bool = setting(False, "", "The sensed eavesdroppers act as one receiver with all their antennas.")
    hidden: HiddenEavesdropper = HiddenEavesdropper()


@dataclass(frozen=True)
class Planner:
    search_positions: int = setting(400, "", "Points of the tether disc that a search tries.", minimum=1, maximum=20000)
    search_iterations: int = setting(
        60, "", "Iterations per pose in a search's last round. Earlier rounds get fewer.", minimum=1, maximum=2000
    )
    search_budget_s: float = setting(
        20.0, "s", "Time limit for a search, which then returns its best result.", minimum=0.01, maximum=3600
    )
    step_iterations: int = setting(5, "", "Iterations per beam update in flight.", minimum=0, maximum=1000)
    step_budget_s: float = setting(0.04, "s", "Time limit for one beam update in flight.", minimum=0.001, maximum=10)
    search_period_s: float = setting(
        3.0,
        "s",
        "Time between searches in flight. It doubles while no other pose competes with the goal, "
        "and grows further while nobody moves.",
        minimum=0.1,
        maximum=3600,
    )
    switch_gain: float = setting(
        0.15, "bit/s/Hz", "Least gain for which the UAV leaves its goal.", minimum=0, maximum=100
    )
    switch_gain_per_m: float = setting(
        0.02, "bit/s/Hz/m", "Further gain required for each metre of the trip.", minimum=0, maximum=100
    )


@dataclass(frozen=True)
class Flight:
    tether_margin_m: float = setting(
        0.5,
        "m",
        "Setpoints stay this far inside the tether and the altitude limits, for tracking error.",
        minimum=0,
        maximum=1000,
    )
    max_speed_mps: float = setting(1.0, "m/s", "Speed limit of the setpoint.", minimum=0.01, maximum=20)
    max_acceleration_mps2: float = setting(
        0.5, "m/s²", "Acceleration limit of the setpoint. Accelerating tilts the array.", minimum=0.01, maximum=10
    )
    max_yaw_rate_dps: float = setting(30.0, "deg/s", "Turn rate limit of the setpoint.", minimum=0.1, maximum=360)
    max_lead_m: float = setting(
        0.0, "m", "The setpoint waits for a vehicle that is this far behind. 0 never waits.", minimum=0, maximum=100
    )
    precoder_hz: float = setting(10.0, "Hz", "How often the beams are improved, as CPU allows.", minimum=1, maximum=20)
    command_validity_s: float = setting(
        0.25,
        "s",
        "The longest that a radio command holds. While the computer keeps up, commands last 60% of this.",
        minimum=0.1,
        maximum=2,
    )
    uav_timeout_s: float = setting(0.5, "s", "Age at which the UAV's pose is stale.", minimum=0.02, maximum=60)
    ground_timeout_s: float = setting(1.0, "s", "Age at which ground poses are stale.", minimum=0.02, maximum=3600)
    future_tolerance_s: float = setting(
        0.1, "s", "How far ahead of the node's clock a stamp may lie.", minimum=0, maximum=10
    )
    eavesdropper_memory_s: float = setting(
        5.0, "s", "How long an eavesdropper that drops out is remembered.", minimum=0, maximum=3600
    )
    eavesdropper_speed_mps: float = setting(
        1.5, "m/s", "Speed assumed of an eavesdropper since it was last seen.", minimum=0, maximum=50
    )


@dataclass(frozen=True)
class Sim:
    vehicle: bool = setting(
        True, "", "Simulate the vehicle and /clock. False simulates the ground sensing alone.", fixed=True
    )
    sensing: bool = setting(True, "", "Publish the ground poses. False leaves them to your own sensors.", fixed=True)
    gazebo: str = setting(
        "none", "", "With sim.vehicle false: take /clock and the true poses from this Gazebo, and audit the flight.",
        choices=("none", "modern", "classic"), fixed=True,
    )  # fmt: skip
    airborne: bool = setting(False, "", "Start at the anchor instead of on the ground below it.", fixed=True)
    real_time_factor: float = setting(
        1.0,
        "",
        "Simulated seconds per second. Lower it on a slow computer.",
        minimum=0.2,
        maximum=20,
        fixed=True,
    )
    lag_s: float = setting(
        1.0, "s", "How far the vehicle lags behind a steadily moving setpoint.", minimum=0.1, maximum=10
    )
    sensor_memory_s: float = setting(
        1.0, "s", "Correlation time of the sensor errors. 0 draws each anew.", minimum=0, maximum=3600
    )


@dataclass(frozen=True)
class Scenario:
    """The whole tree. Scenario files and ROS parameters use these names."""

    method: str = setting("robust", "", "The planner.", choices=("robust", "paper"))
    risk: float = setting(
        0.05, "", "Accepted chance of a leak above leak_rate.", minimum=1e-6, maximum=0.5,
        hint="Give it as a share: 5% is 0.05.",
    )  # fmt: skip
    link_risk: float | None = setting(
        None, "", "Accepted chance of a link below link_rate. Left out, it equals risk.", minimum=1e-6, maximum=0.5,
        kind="optional float", hint="Give it as a share: 5% is 0.05.",
    )  # fmt: skip
    seed: int = setting(
        0, "", "Seeds planning and simulation, never secrets or artificial noise.", minimum=0, maximum=2**31 - 1
    )
    frame_id: str = setting("map", "", "The ENU world frame of inputs and outputs.", fixed=True)
    radio: Radio = Radio()
    site: Site = Site()
    uav: Uav = Uav()
    destination: GroundNode = GroundNode(array=AntennaArray("linear", 4))
    eavesdroppers: tuple[GroundNode, ...] = ()
    threat: Threat = Threat()
    planner: Planner = Planner()
    modem: ModemSettings = ModemSettings()
    keys: KeySettings = KeySettings()
    flight: Flight = Flight()
    sim: Sim = Sim()
    px4: Px4Settings = Px4Settings()
    radio_bridge: RadioBridgeSettings = RadioBridgeSettings()
    view: ViewSettings = ViewSettings()
    # What a sensed eavesdropper is taken to be when the scenario lists none.
    unlisted_eavesdropper: GroundNode = field(default=GroundNode(position_sigma_m=0.5), metadata={"hidden": True})

    @property
    def accepted_link_risk(self) -> float:
        return self.risk if self.link_risk is None else self.link_risk

    @property
    def eavesdropper_models(self) -> tuple[GroundNode, ...]:
        """The distinct kinds of eavesdropper. A sensed pose carries no identity, so it may be any of them."""
        return tuple(dict.fromkeys(node.as_model() for node in self.eavesdroppers or (self.unlisted_eavesdropper,)))
