"""From radio commands to a software radio, over ZeroMQ."""
