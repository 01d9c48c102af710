radio:
  wavelength_m: 0.06
  reference_snr_db: 40
  phase_convention: baseband
  phase_sigma_deg: 3
  gain_sigma_db: 0.5
  fades_per_codeword: 1
  polarisation: horizontal
site:
  ground_permittivity: 5
  walls:
  - {from_m: [-9, 12], to_m: [11, 12], height_m: 5.5, reflection: 0.4}
uav:
  start_m: [0, 0, 10]
  yaw_deg: 10
  yaw_range_deg: 90
  min_altitude_m: 8
  max_altitude_m: 12
  d_max_m: 6
  array: {kind: custom, offsets_m: [[0.03, 0, 0], [0, 0.03, 0], [-0.03, 0, 0.01]]}
  position_sigma_m: 0.05
  attitude_sigma_deg: 1
destination:
  position_m: [8, 1, 0]
  yaw_deg: 170
  gain_db: -1
  array: {kind: linear, elements: 2, spacing_wavelengths: 2}
eavesdroppers:
- position_m: [-25, 9, 0]
  waypoints_m: [[-25, 5, 0]]
  gain_db: 2
  array: {kind: linear, elements: 1}
threat:
  collusion: true
  hidden:
    watched_centre_m: [5, 0]
    watched_radius_m: 60
    height_m: 1.5
    array: {kind: linear, elements: 1}
planner: {search_positions: 4, search_iterations: 4, step_iterations: 2}
flight: {precoder_hz: 5, command_validity_s: 0.4}
