"""The flight controller: the state machine, its clocks and setpoint shaping."""
