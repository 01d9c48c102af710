# The demo, at a real site. A wall hides the destination from the start, so the UAV must climb.
# Its array is a line, which tells people apart only when it lies across them, so it must turn.
radio:
  wavelength_m: 0.06
  reference_snr_db: 34
  path_loss_exponent: 2
  phase_convention: baseband
  phase_sigma_deg: 5
  gain_sigma_db: 0.5
  fades_per_codeword: 1
site:
  ground_permittivity: 5
  walls:
  - {from_m: [11, -9], to_m: [11, 10], height_m: 5.5, reflection: 0.4}
  - {from_m: [-9, 10], to_m: [11, 10], height_m: 5.5, reflection: 0.4}
uav:
  start_m: [0, 0, 6]
  yaw_deg: 10
  yaw_range_deg: 180
  min_altitude_m: 5
  max_altitude_m: 14
  d_max_m: 4
  d_delta_m: 0.75
  array: {kind: linear, elements: 6, spacing_wavelengths: 0.5}
  position_sigma_m: 0.3
  attitude_sigma_deg: 2
destination:
  position_m: [20, 0, 1.5]
  yaw_deg: 100
  rician_k: 30
  array: {kind: linear, elements: 4, spacing_wavelengths: 2}
  position_sigma_m: 0.05
  yaw_sigma_deg: 2
eavesdroppers:
- position_m: [18, -9, 1.5]
  waypoints_m: [[21, -5, 1.5]]
  speed_mps: 0.3
  rician_k: 30
  array: {kind: linear, elements: 2, spacing_wavelengths: 2}
  position_sigma_m: 0.5
- position_m: [20, 6, 1.5]
  waypoints_m: [[15, 9, 1.5]]
  speed_mps: 0.3
  rician_k: 30
  array: {kind: linear, elements: 2, spacing_wavelengths: 2}
  position_sigma_m: 0.5
threat:
  hidden:
    watched_centre_m: [10, 0]
    watched_radius_m: 40
    rician_k: 30
    array: {kind: linear, elements: 2, spacing_wavelengths: 2}
flight:
  max_speed_mps: 1.5
