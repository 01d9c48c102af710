# Secrecy with ordinary GNSS: 0.5 m and 3 degrees of error, and a compass.
#
# That takes a compact array. At a radius of 0.5 wavelengths the beam survives those errors, and at 10 it does not.
# The array belongs to the scenario: copy compact_k4_gnss, describe your own hardware and site, and name it here.
/**:
  ros__parameters:
    scenario: compact_k4_gnss
    flight:
      # These add up. In simulation: 1.2 m of tracking error, 0.7 m of GNSS error, and 0.5 m for an unsurveyed origin.
      tether_margin_m: 2.5
      max_lead_m: 1.5  # the setpoint waits while the vehicle sits unarmed
    px4:
      # PX4's covariance can be far below its true error: in simulation it stated 2 degrees of heading and was 12 off.
      # The secrecy rate is only as honest as these. Lower them only to errors that you have measured.
      min_position_sigma_m: 0.5
      min_attitude_sigma_deg: 3.0
      min_heading_sigma_deg: 8.0
      # Survey the world frame's origin, or it is wherever PX4 had its first fix.
      # origin_latitude_deg: 47.3977420
      # origin_longitude_deg: 8.5455940
