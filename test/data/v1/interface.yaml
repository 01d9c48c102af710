# What release 0.1.0 offered, read from its code. A setting has its default, minimum, maximum and any choices.
# A command has every argument once, with 1 for any value. A scenario has the start of the SHA-256
# of its values as sorted JSON.
scripts: [u2g-secure, secure_hover, hover_sim, bag_recorder, px4_bridge, radio_bridge]
commands:
  plan: 1 --method robust --method paper --set 1 --json --plot 1 --force
  sweep: 1 1 1 --by 1 --method robust --method paper --set 1 --out 1 --force
  replay: 1 --scenario 1 --out 1 --uav-topic 1 --destination-topic 1 --eavesdroppers-topic 1 --stamps auto --stamps keep
    --stamps align --expect 1 --tolerance 1 --method robust --method paper --set 1 --force
  demo: --out 1 --scenario 1 --duration 1 --force
  figures: --out 1 --only approximation --only convergence --only one_eavesdropper --only many_eavesdroppers --only distribution
    --force
  world: 1 --out 1 --method robust --method paper --set 1 --force
  settings: ''
python:
  Plan: [position_m, precoder, noise_precoder, link_rate, leak_rate, mute_reason, paper_estimate, solve_time_s]
  RadioCommand: [stamp_s, validity_s, precoder, noise_precoder, link_rate, leak_rate]
  load_scenario: [source]
  override: [scenario, values]
  plan: [scenario]
members:
  Plan: [secrecy_rate, power_allocation, to_json]
  RadioCommand: [silent, muted, secrecy_rate, power_allocation, valid_at, to_floats, from_floats]
plan_keys: [position_m, precoder, noise_precoder, power_allocation, link_rate, leak_rate, secrecy_rate, paper_estimate,
  mute_reason, solve_time_s]
sweep_columns: [seed, secrecy_rate, link_rate, leak_rate, x_m, y_m, z_m, noise_share, paper_estimate, solve_time_s, mute_reason]
launch_arguments: [vehicle, sensing, scenario, params_file, namespace, auto_arm, radio, rviz, bag]
topics:
  uav/pose: geometry_msgs/msg/PoseStamped
  uav/odometry: nav_msgs/msg/Odometry
  destination/pose: geometry_msgs/msg/PoseStamped
  destination/pose_with_covariance: geometry_msgs/msg/PoseWithCovarianceStamped
  eavesdroppers/poses: geometry_msgs/msg/PoseArray
  ~/setpoint: geometry_msgs/msg/PoseStamped
  ~/radio_command: std_msgs/msg/Float64MultiArray
  ~/power_allocation: std_msgs/msg/Float64MultiArray
  ~/secrecy_rate: std_msgs/msg/Float64
  ~/markers: visualization_msgs/msg/MarkerArray
  /diagnostics: diagnostic_msgs/msg/DiagnosticArray
settings:
  method: [robust, null, null, robust, paper]
  risk: [0.05, 0.005, 0.5]
  seed: [0, 0, 2147483647]
  frame_id: [map, null, null]
  radio.wavelength_m: [0.06, 0.0001, 100]
  radio.reference_snr_db: [40.0, -50, 130]
  radio.path_loss_exponent: [2.5, 1, 8]
  radio.artificial_noise: [true, null, null]
  radio.antenna_power_cap: [1.0, 0.001, 1]
  uav.start_m: [[0.0, 0.0, 10.0], null, null]
  uav.yaw_deg: [0.0, -360, 360]
  uav.d_max_m: [8.0, 0, 1000]
  uav.d_delta_m: [0.5, 0.01, 1000]
  uav.array.kind: [circular, null, null, circular, linear]
  uav.array.elements: [4, 1, 16]
  uav.array.radius_wavelengths: [10.0, 0, 1000]
  uav.array.spacing_wavelengths: [2.0, 0, 1000]
  uav.position_sigma_m: [0.0, 0, 100]
  uav.attitude_sigma_deg: [0.0, 0, 180]
  destination.position_m: [[20.0, 0.0, 0.0], null, null]
  destination.yaw_deg: [null, -360, 360]
  destination.rician_k: [10.0, 0, 1000000.0]
  destination.array.kind: [linear, null, null, circular, linear]
  destination.array.elements: [4, 1, 16]
  destination.array.radius_wavelengths: [10.0, 0, 1000]
  destination.array.spacing_wavelengths: [2.0, 0, 1000]
  destination.position_sigma_m: [0.0, 0, 100]
  destination.yaw_sigma_deg: [0.0, 0, 180]
  destination.waypoints_m: [[], null, null]
  destination.speed_mps: [0.5, 0, 50]
  planner.search_positions: [400, 1, 20000]
  planner.search_iterations: [60, 1, 2000]
  planner.search_budget_s: [20.0, 0.01, 3600]
  planner.step_iterations: [5, 0, 1000]
  planner.step_budget_s: [0.04, 0.001, 10]
  planner.search_period_s: [3.0, 0.1, 3600]
  planner.switch_gain: [0.15, 0, 100]
  planner.switch_gain_per_m: [0.02, 0, 100]
  flight.tether_margin_m: [0.5, 0, 1000]
  flight.max_speed_mps: [1.0, 0.01, 20]
  flight.max_acceleration_mps2: [0.5, 0.01, 10]
  flight.max_yaw_rate_dps: [30.0, 0.1, 360]
  flight.max_lead_m: [0.0, 0, 100]
  flight.precoder_hz: [10.0, 1, 20]
  flight.command_validity_s: [0.25, 0.1, 2]
  flight.uav_timeout_s: [0.5, 0.02, 60]
  flight.ground_timeout_s: [1.0, 0.02, 3600]
  flight.future_tolerance_s: [0.1, 0, 10]
  flight.eavesdropper_memory_s: [5.0, 0, 3600]
  flight.eavesdropper_speed_mps: [1.5, 0, 50]
  sim.vehicle: [true, null, null]
  sim.sensing: [true, null, null]
  sim.airborne: [false, null, null]
  sim.real_time_factor: [1.0, 0.2, 20]
  sim.lag_s: [1.0, 0.1, 10]
  sim.sensor_memory_s: [1.0, 0, 3600]
  px4.transport: [mavlink, null, null, mavlink, dds]
  px4.auto_arm: [false, null, null]
  px4.connection: ['udpin:127.0.0.1:14540', null, null]
  px4.system_id: [1, 1, 255]
  px4.dds_prefix: [/fmu, null, null]
  px4.body_frame_id: [base_link, null, null]
  px4.origin_latitude_deg: [null, -89, 89]
  px4.origin_longitude_deg: [null, -180, 180]
  px4.origin_altitude_m: [null, -500, 9000]
  px4.min_position_sigma_m: [0.0, 0, 100]
  px4.min_attitude_sigma_deg: [0.0, 0, 180]
  px4.min_heading_sigma_deg: [0.0, 0, 180]
  px4.setpoint_timeout_s: [0.5, 0.1, 10]
  px4.link_timeout_s: [0.8, 0.1, 60]
  px4.arm_timeout_s: [60.0, 1, 3600]
  px4.clock_drift: [0.1, 0.001, 1]
  radio_bridge.matrix_endpoint: ['tcp://127.0.0.1:5555', null, null]
  radio_bridge.rates_endpoint: ['tcp://127.0.0.1:5556', null, null]
  eavesdroppers.position_m: [[20.0, 0.0, 0.0], null, null]
  eavesdroppers.yaw_deg: [null, -360, 360]
  eavesdroppers.rician_k: [10.0, 0, 1000000.0]
  eavesdroppers.array.kind: [linear, null, null, circular, linear]
  eavesdroppers.array.elements: [2, 1, 16]
  eavesdroppers.array.radius_wavelengths: [10.0, 0, 1000]
  eavesdroppers.array.spacing_wavelengths: [2.0, 0, 1000]
  eavesdroppers.position_sigma_m: [0.5, 0, 100]
  eavesdroppers.yaw_sigma_deg: [0.0, 0, 180]
  eavesdroppers.waypoints_m: [[], null, null]
  eavesdroppers.speed_mps: [0.5, 0, 50]
fixed: [frame_id, uav.start_m, uav.array.elements, sim.vehicle, sim.sensing, sim.airborne, sim.real_time_factor, px4.transport,
  px4.auto_arm, px4.connection, px4.system_id, px4.dds_prefix, px4.body_frame_id, px4.origin_latitude_deg, px4.origin_longitude_deg,
  px4.origin_altitude_m, radio_bridge.matrix_endpoint, radio_bridge.rates_endpoint]
scenarios:
  compact_k4_gnss: eee4d9e8b78b
  compact_k6_gnss: 3e107b1fc8ec
  eve10_k2_exact: f7b8ceecbc4d
  eve10_k2_sensed: 4ae80e196d36
  eve10_k4_exact: 0a24256e5b5a
  eve10_k4_sensed: 47bdbb380c23
  eve10_k6_exact: d21e61ed75bf
  eve10_k6_sensed: c8b988252647
  eve2_k2_exact: c1735150f778
  eve2_k2_sensed: 0f9879749a5e
  eve2_k4_exact: 2588f16b08d1
  eve2_k4_sensed: 05c5273a2581
  eve2_k6_exact: 65e63dba2c04
  eve2_k6_sensed: dcee2b0a7706
  eve4_k2_exact: 5188370823f3
  eve4_k2_sensed: 7b4df23b6996
  eve4_k4_exact: bf3431f45222
  eve4_k4_sensed: e6bd0d64a85d
  eve4_k6_exact: 764280322dc5
  eve4_k6_sensed: 418e72ee566c
  grid_k2_exact: 862678738bae
  grid_k2_sensed: d8b32d7c2dd2
  grid_k4_exact: a6df44ac179f
  grid_k4_sensed: d58fa2dd7409
  grid_k6_exact: d7d352ed001f
  grid_k6_sensed: 963c6cf381de
  patrol: ea979129e9b3
  px4_patrol: 488c0d11167f
  wide_k4_gnss: 1acbf0aebfd5
