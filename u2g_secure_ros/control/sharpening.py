"""Notices when a position that was very vague has become sharp, as when a GNSS receiver gets its first good fix.

With a vague position the best beams are nearly silent and the best place is arbitrary. The optimiser leaves such beams
only slowly, and the UAV keeps its goal, so both are better found anew.
"""

_VAGUE_M = 3.0  # worse than ordinary GNSS
_SHARPER_BY = 4.0


class Sharpening:
    def __init__(self) -> None:
        self._vaguest_m = 0.0  # since the solvers last started anew

    def has_happened(self, sigma_m: float) -> bool:
        """Call before the solvers run, with the greater of the UAV's and the destination's position sigmas."""
        has_sharpened = self._vaguest_m > max(_VAGUE_M, _SHARPER_BY * sigma_m)
        self._vaguest_m = sigma_m if has_sharpened else max(self._vaguest_m, sigma_m)
        return has_sharpened
