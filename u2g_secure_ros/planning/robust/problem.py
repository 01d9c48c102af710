"""One geometry as the optimiser's kernels see it: its batch, its groups, and how much of each is sampled."""

from dataclasses import dataclass

import numpy as np

from u2g_secure_ros.model import hiding
from u2g_secure_ros.model.channel import steering
from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.model.sampling import Seed
from u2g_secure_ros.planning.robust.beams import BeamSpace
from u2g_secure_ros.planning.robust.kernels.objective import SHARE
from u2g_secure_ros.rates.batch import batch_of, cases, fades_of, group_of, whole_blocks, with_samples, work_s
from u2g_secure_ros.rates.kernels.layout import BLOCK_SIZE, DESTINATION, GROUP, SampleBatch


@dataclass(frozen=True)
class Effort:
    """How large a sample the objective takes."""

    poses: int  # draws of the pose errors
    rows: int  # how many of the eavesdroppers' draws are kept, the worst above all; the destination keeps a share
    fades: int  # for each of them
    exact_fades: int  # when the poses are exact
    softness: float  # width in bit/s/Hz over which the quantile is smoothed
    first_step: float  # of the ascent, in the beam space
    # While the beams leak more than they deliver, the quickest gain is silence, where the slope to better beams
    # fades too. This keeps the signal's power up until they gain.
    keeps_signal: bool = True


_DESTINATION_SHARE = 0.25
_POOL, _CROWD_POSES = 6, 384  # more eavesdroppers than 6 get fewer draws each, down to a quarter or to this many
_CROWD = 64  # of more eavesdroppers than this, more rows are kept
_EXACT_RECEIVERS = 12
_EXACT_SOFTNESS = 0.35
_HIDING_PLACES = 96
_HIDING_SHARE = 0.1  # the hidden one's places pool their draws, and about this share of them is taken to be the worst


class Problem:
    def __init__(self, geometry: LinkGeometry, risk: float, seed: Seed) -> None:
        self.geometry, self.risk, self.seed = geometry, risk, seed
        self.space = BeamSpace.of(geometry)
        self._listeners = [geometry.eavesdroppers]
        if geometry.has_hidden:
            count = round(max(_HIDING_PLACES, 4 * hiding.lobes(geometry)))
            self._listeners.append(hiding.listeners(geometry, hiding.places(geometry, min(count, 512))))
        self._batch = batch_of(geometry, self._listeners, BLOCK_SIZE, seed)

    def batch(self, poses: int, draw: int = 0) -> SampleBatch:
        """Each ``draw`` has other pose errors."""
        return with_samples(self._batch, poses, self.seed, draw)

    def placed(self, poses: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For the UAV at these poses (B, 4): its shifts from the batch's, and the weights that steer its antennas."""
        shifts = (poses - self.geometry.pose) / (1, 1, 1, 2 * np.pi)
        return shifts.astype(np.float32, order="C"), steering(self.geometry, poses).astype(np.complex64, order="C")

    def groups(self, poses: int, with_direct: bool = True) -> np.ndarray:
        geometry, groups = self.geometry, []
        eavesdroppers, *hidden = self._listeners
        for reflections in cases(geometry) if with_direct else (True,):
            groups.append(group_of(geometry, geometry.destination, DESTINATION, poses, reflections))
            if count := len(eavesdroppers):
                pooled = max(min(poses / 4, _CROWD_POSES), poses * min(1, _POOL / count))
                each = whole_blocks(poses if geometry.threat.collusion else pooled)
                groups.append(group_of(geometry, eavesdroppers, 1, each, reflections, geometry.threat.collusion))
            groups += [
                group_of(geometry, places, 1 + count, whole_blocks(poses / 24), reflections) for places in hidden
            ]
        table = np.array(groups, GROUP)
        table["sample_count"][table["exact"] > 0] = BLOCK_SIZE
        return table

    def sample(self, effort: Effort) -> tuple[np.ndarray, np.ndarray, float, float]:
        """The groups and their shares. Then about the time that it takes to draw them, and to evaluate them once."""
        geometry, groups, shares = self.geometry, self.groups(effort.poses), []
        first_row = first_channel = 0
        drawing_s = evaluating_s = 0.0
        for group in groups:
            first, receivers, poses = int(group["first"]), int(group["receivers"]), int(group["sample_count"])
            if group["exact"]:
                kept = min(receivers, max(_EXACT_RECEIVERS, effort.rows // 32))
                rows, fades = BLOCK_SIZE * kept, max(2, effort.exact_fades // BLOCK_SIZE)
                tail, softness = self.risk, _EXACT_SOFTNESS * effort.softness
            else:
                share = (_DESTINATION_SHARE if first == DESTINATION else 1) * (1 if group["reflections"] else 0.5)
                share *= 3 if first == 1 and len(geometry.eavesdroppers) > _CROWD else 1
                fades = fades_of(geometry, group, effort.fades)
                rows = min(receivers * poses, whole_blocks(share * effort.rows * min(3, effort.fades / fades)))
                pooled = _HIDING_SHARE * receivers if first > len(geometry.eavesdroppers) else 1
                tail, softness = self.risk * poses * pooled, effort.softness
            shares.append((rows, fades, first_row, first_channel, tail, softness))
            first_row, first_channel = first_row + rows, first_channel + rows // BLOCK_SIZE * fades
            geometry_s, fade_s = work_s(geometry, group, self.space.columns)
            drawing_s += (receivers * poses + rows) * (geometry_s + min(fades, 2) * fade_s)
            evaluating_s += 3 * rows * fades * fade_s
        return groups, np.array(shares, SHARE), drawing_s, evaluating_s
