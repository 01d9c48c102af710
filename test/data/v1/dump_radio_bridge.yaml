/radio_bridge:
  ros__parameters:
    flight:
      command_validity_s: 0.25
      future_tolerance_s: 0.1
    radio_bridge:
      matrix_endpoint: tcp://127.0.0.1:5555
      rates_endpoint: tcp://127.0.0.1:5556
    scenario: compact_k4_gnss
    start_type_description_service: true
    uav:
      array:
        elements: 4
    use_sim_time: false

