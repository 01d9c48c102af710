# Keys with no detector: nobody can come within 10 m of the ground station, and a listener may be anywhere else.
radio:
  wavelength_m: 0.06
  reference_snr_db: 34
  path_loss_exponent: 2
  phase_convention: baseband
  phase_sigma_deg: 5
  gain_sigma_db: 0.5
  fades_per_codeword: 1
site:
  ground_permittivity: 13
uav:
  start_m: [0, 0, 10]
  yaw_range_deg: 180
  min_altitude_m: 6
  max_altitude_m: 14
  d_max_m: 8
  array: {kind: circular, elements: 8, radius_wavelengths: 1}
  position_sigma_m: 0.5
  attitude_sigma_deg: 3
destination:
  position_m: [20, 0, 1.5]
  yaw_deg: 170
  rician_k: 30
  array: {kind: linear, elements: 4, spacing_wavelengths: 2}
  position_sigma_m: 0.05
  yaw_sigma_deg: 2
eavesdroppers: []
threat:
  hidden:
    watched_centre_m: [20, 0]
    watched_radius_m: 10
    guarded: true
    height_m: 1.5
    rician_k: 30
    array: {kind: linear, elements: 2, spacing_wavelengths: 2}
modem:
  enabled: true
keys:
  enabled: true
  risk: 1.0e-3
