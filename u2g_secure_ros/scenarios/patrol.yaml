# The demo: sensed poses, and an eavesdropper that walks round below the UAV.
radio: {wavelength_m: 0.06, reference_snr_db: 40, path_loss_exponent: 2.5}
uav:
  start_m: [0, 0, 10]
  d_max_m: 8
  d_delta_m: 0.5
  array: {kind: circular, elements: 4, radius_wavelengths: 10}
  position_sigma_m: 0.05
  attitude_sigma_deg: 0.3
destination:
  position_m: [20, 0]
  yaw_deg: 170
  rician_k: 10
  array: {kind: linear, elements: 4, spacing_wavelengths: 2}
  position_sigma_m: 0.05
  yaw_sigma_deg: 2
eavesdroppers:
- position_m: [4, 0]
  waypoints_m: [[1, 3], [-3, 2], [-2, -2]]
  speed_mps: 0.3
  rician_k: 10
  array: {kind: linear, elements: 2, spacing_wavelengths: 2}
  position_sigma_m: 0.5
