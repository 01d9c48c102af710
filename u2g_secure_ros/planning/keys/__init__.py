"""The beams of key frames, and the risk of a key. docs/keys.md gives the argument, and ``keys/`` has the protocol.

A key is hashed from several frames, and is safe from a listener who misses any one of them. So no single frame has to
be safe from everybody. One set of beams guards against the sensed eavesdroppers, and each of the others guards one
sector of the ground where somebody may hide.
"""
