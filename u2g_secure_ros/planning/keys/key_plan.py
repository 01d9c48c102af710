"""The keys that a plan's pose would give, if the ground station acknowledged one frame for each part of the threat."""

from dataclasses import dataclass, replace
from typing import Any

from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.modem.frame_format import MIN_BODY_SYMBOLS
from u2g_secure_ros.modem.rate_choice import KEY_BODY_SYMBOLS, LONGEST_LIVE_FRAME_S, body_symbols_within, key_frame_for
from u2g_secure_ros.planning.keys.beams import beams_for_part, steered
from u2g_secure_ros.planning.keys.frames import KeyFrame
from u2g_secure_ros.planning.keys.parts import part_count
from u2g_secure_ros.planning.keys.risk import key_risk
from u2g_secure_ros.rates.check import FOR_PLANS
from u2g_secure_ros.settings.scenario import Scenario

_ROUNDS = 16
_PRECISION = replace(FOR_PLANS, work_s=0.006)  # a key takes up to fifty checks


@dataclass(frozen=True, eq=False)
class KeyPlan:
    frames: tuple[KeyFrame, ...]
    risk: float  # 1 if none could be confirmed
    limit: float

    @property
    def is_released(self) -> bool:
        return self.risk <= self.limit

    def to_json(self) -> dict[str, Any]:
        return {"risk": self.risk, "released": self.is_released, "frames": len(self.frames)}


def plan_keys(geometry: LinkGeometry, scenario: Scenario) -> KeyPlan:
    """With the UAV at the geometry's pose."""
    affordable = body_symbols_within(LONGEST_LIVE_FRAME_S, scenario.radio.bandwidth_hz)
    body_symbols, frames = max(MIN_BODY_SYMBOLS, min(KEY_BODY_SYMBOLS, affordable)), []
    for part in range(part_count(scenario.threat)):
        if beams := beams_for_part(geometry, scenario, part, None, _ROUNDS):
            sent = steered(beams, part, geometry, scenario.seed, _PRECISION)
            if frame := key_frame_for(sent.link_rate, body_symbols):
                frames.append(KeyFrame(geometry, sent.precoder, sent.noise_precoder, frame.covered_leak_rate, part))
    return KeyPlan(tuple(frames), key_risk(frames, scenario.keys.risk, scenario.seed, _PRECISION), scenario.keys.risk)
