# The equipment of compact_k4_gnss, and one eavesdropper who walks to and fro across the path to the destination.
# At this low altitude it pays the UAV to keep to the other side of the tether.
radio: {wavelength_m: 0.06, reference_snr_db: 40, path_loss_exponent: 2.5}
uav:
  start_m: [0.0, 0.0, 5.0]
  yaw_deg: 0
  d_max_m: 8
  d_delta_m: 0.5
  array: {kind: circular, elements: 4, radius_wavelengths: 0.5}
  position_sigma_m: 0.5
  attitude_sigma_deg: 3
destination:
  position_m: [13.0, 0.0, 0.0]
  yaw_deg: 170
  rician_k: 10
  array: {kind: linear, elements: 4, spacing_wavelengths: 2}
  position_sigma_m: 0.05
  yaw_sigma_deg: 2
eavesdroppers:
- position_m: [3.0, 5.0, 0.0]
  waypoints_m: [[3.0, -5.0]]
  speed_mps: 0.15
  rician_k: 10
  array: {kind: linear, elements: 2, spacing_wavelengths: 2}
  position_sigma_m: 0.5
