/hover_sim:
  ros__parameters:
    destination:
      array:
        elements: 4
        kind: linear
        radius_wavelengths: 10.0
        spacing_wavelengths: 2.0
      position_m:
      - 20.0
      - 0.0
      - 0.0
      position_sigma_m: 0.05
      rician_k: 10.0
      speed_mps: 0.5
      yaw_deg: 170.0
      yaw_sigma_deg: 2.0
    eavesdroppers:
      '0':
        position_m:
        - 4.0
        - 0.0
        - 0.0
        rician_k: 10.0
      '1':
        position_m:
        - 11.0
        - 5.0
        - 0.0
        rician_k: 5.0
      array:
        elements: 2
        kind: linear
        radius_wavelengths: 10.0
        spacing_wavelengths: 2.0
      position_sigma_m: 0.5
      speed_mps: 0.5
      yaw_deg: .nan
      yaw_sigma_deg: 0.0
    frame_id: map
    radio:
      antenna_power_cap: 1.0
      artificial_noise: true
      path_loss_exponent: 2.5
      reference_snr_db: 40.0
      wavelength_m: 0.06
    scenario: compact_k4_gnss
    seed: 0
    sim:
      airborne: false
      lag_s: 1.0
      real_time_factor: 1.0
      sensing: true
      sensor_memory_s: 1.0
      vehicle: true
    start_type_description_service: true
    uav:
      array:
        elements: 4
        kind: circular
        radius_wavelengths: 0.5
        spacing_wavelengths: 2.0
      attitude_sigma_deg: 3.0
      d_delta_m: 0.5
      d_max_m: 6.0
      position_sigma_m: 0.5
      start_m:
      - 0.0
      - 0.0
      - 10.0
      yaw_deg: 0.0
    use_sim_time: false

