"""The live link: UDP datagrams through the modem, with samples over ZeroMQ. docs/live-link.md describes it."""
