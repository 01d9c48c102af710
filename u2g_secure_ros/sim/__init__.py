"""The simulated vehicle, sensors and audit."""
