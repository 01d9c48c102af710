"""The radio command, the gate that decides whether it may be sent, and the count of time on the air."""
