# Parameters for every node of the package. Copy this file, and pass yours as params_file:=FILE.
# Each is laid over the scenario. docs/settings.md lists them all.
/**:
  ros__parameters:
    scenario: eve4_k4_sensed
    # method: paper
    # uav:
    #   d_max_m: 6
    # flight:
    #   max_speed_mps: 0.5
