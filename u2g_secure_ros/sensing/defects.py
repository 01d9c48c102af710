"""What makes one message unusable, and what may be assumed of one that leaves something open."""

from dataclasses import replace

import numpy as np

from u2g_secure_ros.model.quaternions import IDENTITY, is_rotation
from u2g_secure_ros.sensing.expectations import Expectations
from u2g_secure_ros.sensing.observation import Observation, Source, are_rotations
from u2g_secure_ros.sensing.plausibility import ground_doubt
from u2g_secure_ros.settings.declaration import MAX_COORDINATE_M
from u2g_secure_ros.settings.scenario import MAX_EAVESDROPPERS


def completed(source: Source, observation: Observation, expected: Expectations) -> Observation:
    """With an empty frame taken as the world's, and an unset orientation filled in where it is not used."""
    assumed, poses = [], observation.poses
    if not observation.frame_id.lstrip("/"):
        assumed.append(f"the frame {expected.scenario.frame_id!r}, since frame_id is empty")
    if source not in expected.headed and not (turned := are_rotations(poses[:, 3:])).all():
        assumed.append("no orientation, since a quaternion is unset")
        poses = poses.copy()
        poses[~turned, 3:] = IDENTITY
    if not assumed:
        return observation
    frame_id = observation.frame_id.lstrip("/") or expected.scenario.frame_id
    text = " and ".join(filter(None, [observation.assumed, *assumed]))
    return replace(observation, frame_id=frame_id, poses=poses, assumed=text)


def defect(source: Source, observation: Observation, now_s: float, expected: Expectations) -> str:
    scenario, poses = expected.scenario, observation.poses
    tolerance_s = scenario.flight.future_tolerance_s
    if observation.defect:
        return observation.defect
    if observation.frame_id.lstrip("/") != scenario.frame_id.lstrip("/"):
        return f"in frame {observation.frame_id[:80]!r}, with no transform to {scenario.frame_id!r}"
    if source is Source.UAV and not is_body(observation.child_frame_id, body := scenario.px4.body_frame_id):
        return (
            f"the pose is that of {observation.child_frame_id[:80]!r}, with no transform to {body!r} "
            "(if that is the body, name it in px4.body_frame_id)"
        )
    if not observation.stamp_s <= now_s + tolerance_s:
        return f"stamped over {tolerance_s:g} s in the future (are the clocks and use_sim_time the same?)"
    if len(poses) > MAX_EAVESDROPPERS:
        return f"{len(poses)} poses, but the limit is {MAX_EAVESDROPPERS}"
    if problem := _bad_number(poses):
        return problem
    if observation.covariance is not None and np.isinf(observation.covariance).any():
        return "an infinite covariance"
    return "" if source is Source.UAV else ground_doubt(source, poses[:, :3], expected)


def is_body(child_frame_id: str, body_frame_id: str) -> bool:
    """A message that names no child is the body's. A fleet puts a prefix before each body's name."""
    child, body = child_frame_id.lstrip("/"), body_frame_id.lstrip("/")
    return child in ("", body) or child.endswith(f"/{body}")


def _bad_number(poses: np.ndarray) -> str:
    if len(poses) > 1 and np.abs(poses).max() <= MAX_COORDINATE_M and are_rotations(poses[:, 3:]).all():
        return ""
    for index, pose in enumerate(poses.tolist()):
        entry = f"entry {index} has " if len(poses) > 1 else ""
        if not all(abs(value) <= MAX_COORDINATE_M for value in pose):
            return f"{entry}a value that is NaN, infinite or beyond {MAX_COORDINATE_M:g}"
        if not is_rotation(pose[3:]):
            return f"{entry}a quaternion that is zero or not of unit length"
    return ""
