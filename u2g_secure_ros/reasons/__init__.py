"""Why the UAV holds its position or the radio is muted. Every such sentence that a user sees is worded here."""
