"""The vehicles, and the safe defaults of a real one. They say nothing of the site or the radio: a scenario does."""

SIMULATED = "sim"
TRANSPORTS = {"px4_mavlink": "mavlink", "px4_dds": "dds", "mavros": "mavros"}
VEHICLES = (SIMULATED, *TRANSPORTS)

REAL_SCENARIO = "meadow_k4"
SAFE_DEFAULTS = {
    # In simulation: 1.2 m of tracking error, 0.7 m of GNSS error, and 0.5 m for an unsurveyed origin. These add up.
    "flight.tether_margin_m": 2.5,
    "flight.max_lead_m": 1.5,  # the setpoint waits while the vehicle sits unarmed
    # PX4's covariance can be far below its true error: in simulation its heading was up to 24° off (docs/px4.md).
    "px4.min_position_sigma_m": 0.5,
    "px4.min_attitude_sigma_deg": 3.0,
    "px4.min_heading_sigma_deg": 12.0,
}
