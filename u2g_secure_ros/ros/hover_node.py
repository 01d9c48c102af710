"""The secure_hover node: messages in, controller, messages out."""

import time
from functools import partial
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_srvs.srv import SetBool

from u2g_secure_ros.control.controller import TICK_S, Controller
from u2g_secure_ros.control.output import Output, State
from u2g_secure_ros.control.workers import ProcessWorker
from u2g_secure_ros.messages.inputs import FLYING_INPUT, INPUTS, observation_of
from u2g_secure_ros.messages.topics import OUTPUTS, Topics
from u2g_secure_ros.ros.frames import FrameConverter
from u2g_secure_ros.ros.messages import MESSAGES, message_type
from u2g_secure_ros.ros.parameters import SettingsNode
from u2g_secure_ros.sensing.observation import Source
from u2g_secure_ros.settings.scenario import Scenario

_SECTIONS = (
    "method",
    "risk",
    "seed",
    "frame_id",
    "radio.",
    "uav.",
    "destination.",
    "eavesdroppers.",
    "planner.",
    "flight.",
)
# Best effort hears both kinds of publisher. A short queue means that a flood never builds a backlog.
_INPUT_QOS = QoSProfile(depth=3, reliability=ReliabilityPolicy.BEST_EFFORT)
_CLOCK_STOPPED_S = 0.25
_TRANSFORM_AGE_S = 0.1
_LOG_PERIOD_S = 2.0


class HoverNode(SettingsNode):
    def __init__(self) -> None:
        super().__init__("secure_hover", _SECTIONS)
        self._controller = Controller(self.settings, ProcessWorker(), ProcessWorker(niceness=5))
        self._topics = Topics(MESSAGES, self.get_fully_qualified_name())
        self._frames = FrameConverter(self)
        self._outlets = {topic: self.create_publisher(message_type(kind), topic, 10) for topic, kind in OUTPUTS.items()}
        for topic, source, kind in INPUTS:
            self.create_subscription(message_type(kind), topic, partial(self._observe, source), _INPUT_QOS)
        self.create_subscription(message_type(FLYING_INPUT[1]), FLYING_INPUT[0], self._observe_flying, _INPUT_QOS)
        self.create_service(SetBool, "~/enable", self._enable)
        self._ticked_at = self._clock_moved_at = self._logged_at = 0.0
        self._time_s, self._logged = 0.0, ""
        self.closing.callback(self._close)
        self.create_timer(TICK_S, self._tick)
        self.create_timer(TICK_S / 2, self._tick_if_overdue, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def on_settings(self, settings: Scenario) -> None:
        self._controller.configure(settings)

    def _close(self) -> None:
        """The last word to the radio is silence."""
        self._controller.enabled, self._controller.disabled_reason = False, "the node is shutting down"
        self._tick()
        self._controller.close()

    def _observe(self, source: Source, message: Any) -> None:
        observation = self._frames.into(self.settings.frame_id, observation_of(message), _TRANSFORM_AGE_S)
        self._controller.observe(source, observation, self.now_s())

    def _observe_flying(self, message: Any) -> None:
        self._controller.observe_flying(message.data, self.now_s())

    def _enable(self, request: Any, response: Any) -> Any:
        self._controller.enabled = request.data
        response.success, response.message = True, "enabled" if request.data else "holding position, muted"
        return response

    def _tick_if_overdue(self) -> None:
        """A paused bag or simulator stops the ROS timer. Setpoints must still flow, and the radio must mute."""
        stopped = time.monotonic() - self._clock_moved_at > _CLOCK_STOPPED_S
        if time.monotonic() - self._ticked_at > TICK_S * (0.9 if stopped else 1.9):
            self._tick()

    def _tick(self) -> None:
        now_s, self._ticked_at = self.now_s(), time.monotonic()
        if now_s != self._time_s:
            self._time_s, self._clock_moved_at = now_s, self._ticked_at
        output = self._controller.tick(now_s, self._ticked_at - self._clock_moved_at > _CLOCK_STOPPED_S)
        for topic, message in self._topics.of(output, self.settings):
            self._outlets[topic].publish(message)
        self._log(output)

    def _log(self, output: Output) -> None:
        gist = output.state.value + "".join(filter(str.isalpha, output.reason))
        if gist != self._logged and self._ticked_at - self._logged_at > _LOG_PERIOD_S:
            self._logged, self._logged_at = gist, self._ticked_at
            if output.state is State.HOLDING:
                self.get_logger().warning(f"{output.state.value}: {output.reason}")
            else:
                self.get_logger().info(f"{output.state.value}: {output.reason}")
