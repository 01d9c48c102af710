/secure_hover:
  ros__parameters:
    destination:
      array:
        elements: 2
        kind: linear
        radius_wavelengths: 10.0
        spacing_wavelengths: 2.0
      gain_db: -1.0
      position_m:
      - 8.0
      - 1.0
      - 0.0
      position_sigma_m: 0.0
      rician_k: 10.0
      speed_mps: 0.5
      yaw_deg: 170.0
      yaw_sigma_deg: 0.0
    eavesdroppers:
      array:
        elements: 1
        kind: linear
        radius_wavelengths: 10.0
        spacing_wavelengths: 2.0
      gain_db: 2.0
      position_m:
      - -25.0
      - 9.0
      - 0.0
      position_sigma_m: 0.0
      rician_k: 10.0
      speed_mps: 0.5
      yaw_deg: .nan
      yaw_sigma_deg: 0.0
    flight:
      command_validity_s: 0.4
      eavesdropper_memory_s: 5.0
      eavesdropper_speed_mps: 1.5
      future_tolerance_s: 0.1
      ground_timeout_s: 1.0
      max_acceleration_mps2: 0.5
      max_lead_m: 0.0
      max_speed_mps: 1.0
      max_yaw_rate_dps: 30.0
      precoder_hz: 5.0
      tether_margin_m: 0.5
      uav_timeout_s: 0.5
    frame_id: map
    method: robust
    planner:
      search_budget_s: 20.0
      search_iterations: 4
      search_period_s: 3.0
      search_positions: 4
      step_budget_s: 0.04
      step_iterations: 2
      switch_gain: 0.15
      switch_gain_per_m: 0.02
    px4:
      body_frame_id: base_link
      origin_altitude_m: .nan
      origin_latitude_deg: .nan
      origin_longitude_deg: .nan
    radio:
      antenna_power_cap: 1.0
      artificial_noise: true
      fades_per_codeword: 1
      gain_sigma_db: 0.5
      path_loss_exponent: 2.5
      phase_convention: baseband
      phase_sigma_deg: 3.0
      polarisation: horizontal
      reference_snr_db: 40.0
      wavelength_m: 0.06
    real_vehicle: false
    risk: 0.05
    scenario: site.yaml
    seed: 0
    site:
      ground_permittivity: 5.0
      wall_clearance_m: 2.0
      walls:
        '0':
          from_m:
          - -9.0
          - 12.0
          - 0.0
          height_m: 5.5
          reflection: 0.4
          to_m:
          - 11.0
          - 12.0
          - 0.0
    start_type_description_service: true
    threat:
      collusion: true
      hidden:
        array:
          elements: 1
          kind: linear
          radius_wavelengths: 10.0
          spacing_wavelengths: 2.0
        gain_db: 0.0
        height_m: 1.5
        rician_k: 10.0
        watched_centre_m:
        - 5.0
        - 0.0
        - 0.0
        watched_radius_m: 60.0
    uav:
      array:
        elements: 3
        kind: custom
        offsets_m:
        - 0.03
        - 0.0
        - 0.0
        - 0.0
        - 0.03
        - 0.0
        - -0.03
        - 0.0
        - 0.01
        radius_wavelengths: 10.0
        spacing_wavelengths: 2.0
      attitude_sigma_deg: 1.0
      d_delta_m: 0.5
      d_max_m: 6.0
      max_altitude_m: 12.0
      min_altitude_m: 8.0
      position_sigma_m: 0.05
      start_m:
      - 0.0
      - 0.0
      - 10.0
      yaw_deg: 10.0
      yaw_range_deg: 90.0
    use_sim_time: false
