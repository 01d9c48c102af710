"""The flight controller: tracks, state machine, setpoint shaping and tether."""
