# A 5.8 GHz radio with eight tilted patch antennas, in a depot whose grounds are watched.
# Somebody may hide anywhere outside those grounds. Copy it, and enter the values of your data sheet.
radio:
  frequency_hz: 5.8e+9
  bandwidth_hz: 5.0e+6
  power_dbm: 10  # of all transmit chains together
  evm_db: -32  # each chain's own noise, which is an EVM of 2.5%
  path_loss_exponent: 2  # free space
  phase_convention: baseband  # as on any real radio
  phase_sigma_deg: 5  # how well the chains are calibrated
  gain_sigma_db: 0.5
  fades_per_codeword: 1  # a hovering UAV has no fading to average over
site:
  ground_permittivity: 5  # dry soil
uav:
  start_m: [0, 0, 10]
  yaw_range_deg: 180
  min_altitude_m: 8
  max_altitude_m: 20
  d_max_m: 8
  d_delta_m: 0.5
  array:
    kind: circular
    elements: 8
    radius_wavelengths: 0.7
    pattern:
      axis: [1, 0, -1]  # forwards, and 45 degrees down
      # Each pair is an angle from the axis in degrees, and the gain there in dBi.
      gain_dbi: [[0, 6], [30, 4], [60, -2], [90, -8], [180, -14]]
  position_sigma_m: 0.5
  attitude_sigma_deg: 3
destination:
  position_m: [30, 10, 2]
  yaw_deg: 110
  yaw_sigma_deg: 2
  position_sigma_m: 0.05
  rician_k: 30
  gain_db: 9  # of its antennas, towards the UAV
  noise_figure_db: 7
  array: {kind: linear, elements: 4, spacing_wavelengths: 2}
eavesdroppers:
- position_m: [5, -6, 1.5]
  position_sigma_m: 0.5
  rician_k: 30
  gain_db: 2  # assume the best equipment that an eavesdropper could plausibly bring
  noise_figure_db: 2
  array: {kind: linear, elements: 2, spacing_wavelengths: 2}
- position_m: [-10, 8, 1.5]
  position_sigma_m: 0.5
  rician_k: 30
  gain_db: 2
  noise_figure_db: 2
  array: {kind: linear, elements: 2, spacing_wavelengths: 2}
- position_m: [18, -9, 1.5]
  position_sigma_m: 0.5
  rician_k: 30
  gain_db: 2
  noise_figure_db: 2
  array: {kind: linear, elements: 2, spacing_wavelengths: 2}
threat:
  hidden:
    watched_outline_m: [[-30, -35], [90, -35], [90, 55], [-30, 55]]  # everybody inside these corners is sensed
    height_m: 1.5
    rician_k: 30
    noise_figure_db: 2
    array: {kind: linear, elements: 1, spacing_wavelengths: 2}
