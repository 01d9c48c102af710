"""What makes one message malformed, and what may be assumed of one that leaves something open."""

from dataclasses import replace

import numpy as np

from u2g_secure_ros.model.quaternions import IDENTITY, is_rotation
from u2g_secure_ros.reasons.inputs import MessageFault
from u2g_secure_ros.reasons.reason import Reason
from u2g_secure_ros.sensing.expectations import Expectations
from u2g_secure_ros.sensing.observation import MAX_SHOWN_NAME, Observation, Source, are_rotations
from u2g_secure_ros.settings.declaration import MAX_COORDINATE_M
from u2g_secure_ros.settings.scenario import MAX_EAVESDROPPERS


def completed(source: Source, observation: Observation, expected: Expectations) -> Observation:
    """Return the observation with its harmless gaps filled in, and with ``assumed`` saying which.

    An empty frame becomes the world frame. An unset quaternion becomes the identity, if this source's orientation is
    not used.
    """
    assumed, poses = [], observation.poses
    if not observation.frame_id.lstrip("/"):
        assumed.append(f"the frame {expected.scenario.frame_id!r}, since frame_id is empty")
    if source not in expected.headed and not (has_rotation := are_rotations(poses[:, 3:])).all():
        assumed.append("no orientation, since a quaternion is unset")
        poses = poses.copy()
        poses[~has_rotation, 3:] = IDENTITY
    if not assumed:
        return observation
    frame_id = observation.frame_id.lstrip("/") or expected.scenario.frame_id
    text = " and ".join(filter(None, [observation.assumed, *assumed]))
    return replace(observation, frame_id=frame_id, poses=poses, assumed=text)


def defect(source: Source, observation: Observation, expected: Expectations) -> Reason | None:
    """Why the observation is not a list of proper poses in the world frame."""
    world, body, poses = expected.scenario.frame_id, expected.scenario.px4.body_frame_id, observation.poses
    if observation.defect:
        return observation.defect
    if observation.frame_id.lstrip("/") != world.lstrip("/"):
        return MessageFault.NO_TRANSFORM.reason(frame=observation.frame_id[:MAX_SHOWN_NAME], world=world)
    if source is Source.UAV and not is_body(observation.child_frame_id, body):
        return MessageFault.NOT_THE_BODY.reason(child=observation.child_frame_id[:MAX_SHOWN_NAME], body=body)
    if len(poses) > MAX_EAVESDROPPERS:
        return MessageFault.TOO_MANY_POSES.reason(count=len(poses), limit=MAX_EAVESDROPPERS)
    if bad_number := _bad_number(poses):
        return bad_number
    if observation.covariance is not None and np.isinf(observation.covariance).any():
        return MessageFault.INFINITE_COVARIANCE.reason()
    return None


def is_body(child_frame_id: str, body_frame_id: str) -> bool:
    """A message that names no child is the body's. A fleet puts a prefix before each body's name."""
    child, body = child_frame_id.lstrip("/"), body_frame_id.lstrip("/")
    return child in ("", body) or child.endswith(f"/{body}")


def _bad_number(poses: np.ndarray) -> Reason | None:
    if len(poses) > 1 and np.abs(poses).max() <= MAX_COORDINATE_M and are_rotations(poses[:, 3:]).all():
        return None  # a long list is checked at once, and only a bad one entry by entry
    for index, pose in enumerate(poses.tolist()):
        entry = f"entry {index} has " if len(poses) > 1 else ""
        if not all(abs(value) <= MAX_COORDINATE_M for value in pose):
            return MessageFault.BAD_NUMBER.reason(entry=entry, limit=MAX_COORDINATE_M)
        if not is_rotation(pose[3:]):
            return MessageFault.BAD_QUATERNION.reason(entry=entry)
    return None
