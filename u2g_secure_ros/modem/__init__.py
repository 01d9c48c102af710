"""The modem: bytes to samples on the UAV, and samples to bytes on the ground. docs/modem.md describes it."""
