# A 2.4 GHz radio with four upright dipoles, over an open field. Copy it, and enter the values of your data sheet.
# A dipole sends most towards the horizon, and little to a person who stands below the UAV.
radio:
  frequency_hz: 2.44e+9
  bandwidth_hz: 2.0e+6
  power_dbm: 0  # of all transmit chains together
  evm_db: -32  # each chain's own noise, which is an EVM of 2.5%
  path_loss_exponent: 2  # free space
  phase_convention: baseband  # as on any real radio
  phase_sigma_deg: 5  # how well the chains are calibrated
  gain_sigma_db: 0.5
  fades_per_codeword: 1  # a hovering UAV has no fading to average over
site:
  ground_permittivity: 5  # dry soil
uav:
  start_m: [0, 0, 8]
  yaw_range_deg: 180
  min_altitude_m: 6
  max_altitude_m: 16
  d_max_m: 8
  d_delta_m: 0.5
  array:
    kind: circular
    elements: 4
    radius_wavelengths: 0.35
    pattern:
      axis: [0, 0, 1]  # along the dipole, which stands upright
      # Each pair is an angle from the axis in degrees, and the gain there in dBi.
      gain_dbi: [[0, -15], [15, -11], [30, -5.4], [60, 0.4], [90, 2.15], [120, 0.4], [150, -5.4], [165, -11], [180, -15]]
  position_sigma_m: 0.5
  attitude_sigma_deg: 3
destination:
  position_m: [40, 0, 2]
  yaw_deg: 100
  yaw_sigma_deg: 2
  position_sigma_m: 0.05
  rician_k: 30
  gain_db: 6  # of its antennas, towards the UAV
  noise_figure_db: 7
  array: {kind: linear, elements: 4, spacing_wavelengths: 2}
eavesdroppers:
- position_m: [6, 2, 1.5]
  position_sigma_m: 0.5
  rician_k: 30
  gain_db: 2  # assume the best equipment that an eavesdropper could plausibly bring
  noise_figure_db: 2
  array: {kind: linear, elements: 2, spacing_wavelengths: 2}
- position_m: [15, -14, 1.5]
  position_sigma_m: 0.5
  rician_k: 30
  gain_db: 2
  noise_figure_db: 2
  array: {kind: linear, elements: 2, spacing_wavelengths: 2}
