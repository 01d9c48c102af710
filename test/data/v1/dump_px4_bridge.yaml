/px4_bridge:
  ros__parameters:
    flight:
      future_tolerance_s: 0.1
      max_speed_mps: 1.0
      max_yaw_rate_dps: 30.0
      tether_margin_m: 2.5
    frame_id: map
    px4:
      arm_timeout_s: 60.0
      auto_arm: false
      body_frame_id: base_link
      clock_drift: 0.1
      connection: udpin:127.0.0.1:14540
      dds_prefix: /fmu
      link_timeout_s: 0.8
      min_attitude_sigma_deg: 3.0
      min_heading_sigma_deg: 8.0
      min_position_sigma_m: 0.5
      origin_altitude_m: .nan
      origin_latitude_deg: .nan
      origin_longitude_deg: .nan
      setpoint_timeout_s: 0.5
      system_id: 1
      transport: mavlink
    scenario: compact_k4_gnss
    start_type_description_service: true
    uav:
      d_max_m: 6.0
      start_m:
      - 0.0
      - 0.0
      - 10.0
    use_sim_time: false

