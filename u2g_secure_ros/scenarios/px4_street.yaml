# A street for a real vehicle with ordinary GNSS, and two people who walk in it. The Gazebo launch flies it by default.
# The tether and the heights leave room for the 2.5 m margin of config/px4_gnss.yaml, and the whole tether is clear of the walls.
radio: {wavelength_m: 0.06, reference_snr_db: 34, path_loss_exponent: 2, phase_convention: baseband, phase_sigma_deg: 5,
  gain_sigma_db: 0.5, fades_per_codeword: 1, polarisation: vertical}
site:
  ground_permittivity: 5
  walls:
  - {from_m: [-30, 10.5], to_m: [16, 10.5], height_m: 18}
  - {from_m: [-30, -9.5], to_m: [16, -9.5], height_m: 12}
uav:
  start_m: [0.0, 0.0, 8.0]
  yaw_deg: 0
  yaw_range_deg: 180
  min_altitude_m: 4
  max_altitude_m: 14
  d_max_m: 7
  d_delta_m: 0.5
  array: {kind: circular, elements: 4, radius_wavelengths: 0.35}  # half a wavelength apart: no grating lobe
  position_sigma_m: 0.5
  attitude_sigma_deg: 3
destination:
  position_m: [14.0, 0.0, 1.5]
  yaw_deg: 170
  rician_k: 30
  array: {kind: linear, elements: 4, spacing_wavelengths: 2}
  position_sigma_m: 0.05
  yaw_sigma_deg: 2
eavesdroppers:
- position_m: [-6.0, 7.0, 1.5]
  waypoints_m: [[-6.0, -7.0, 1.5]]
  speed_mps: 0.7
  rician_k: 30
  array: {kind: linear, elements: 2, spacing_wavelengths: 2}
  position_sigma_m: 0.5
- position_m: [2.0, 8.0, 1.5]
  waypoints_m: [[-14.0, 8.0, 1.5]]
  speed_mps: 0.9
  rician_k: 30
  array: {kind: linear, elements: 2, spacing_wavelengths: 2}
  position_sigma_m: 0.5
