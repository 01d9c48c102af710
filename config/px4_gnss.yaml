# A real vehicle with ordinary GNSS: 0.5 m and 3 degrees of error, and a compass. Copy this file, and pass yours.
#
# That takes a compact array. At a radius of 0.5 wavelengths the beam survives those errors, and at 10 it does not.
# The array belongs to the scenario: copy the one below beside this file, describe your own radio and site, and name it.
/**:
  ros__parameters:
    scenario: meadow_k4
    # Lays the safe defaults beneath the scenario, also for a node that is started by hand. They are the values below.
    real_vehicle: true
    # flight:
    #   tether_margin_m: 2.5  # tracking error, GNSS error and an unsurveyed origin add up
    # px4:
    #   # The secrecy rate is only as honest as these. Lower them only to errors that you have measured.
    #   min_position_sigma_m: 0.5
    #   min_attitude_sigma_deg: 3.0
    #   min_heading_sigma_deg: 12.0
    #   # Survey the world frame's origin, or it is wherever PX4 had its first fix.
    #   origin_latitude_deg: 47.3977420
    #   origin_longitude_deg: 8.5455940
