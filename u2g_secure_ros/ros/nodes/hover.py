"""The secure_hover node: messages in, controller, messages out."""

import time
from collections.abc import Iterable
from functools import partial
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_srvs.srv import SetBool

from u2g_secure_ros.control.controller import TICK_S, Controller
from u2g_secure_ros.control.output import State
from u2g_secure_ros.control.workers import key_worker, real_time_workers
from u2g_secure_ros.messages.inputs import FLYING_INPUT, INPUTS, OPTIONAL_INPUTS, observation_of
from u2g_secure_ros.messages.journal import Journal
from u2g_secure_ros.messages.topics import OUTPUTS, Topics
from u2g_secure_ros.radio import modem_command
from u2g_secure_ros.radio.command import RadioCommand
from u2g_secure_ros.ros.nodes.detector_inbox import DetectorInbox
from u2g_secure_ros.ros.nodes.frames import FrameConverter
from u2g_secure_ros.ros.nodes.key_topics import KeyTopics
from u2g_secure_ros.ros.nodes.messages import MESSAGES, is_installed, message_type
from u2g_secure_ros.ros.process.parameters import SettingsNode
from u2g_secure_ros.sensing.clock import ClockWatch
from u2g_secure_ros.sensing.observation import Observation, Source
from u2g_secure_ros.settings.idealisations import idealisations
from u2g_secure_ros.settings.scenario import Scenario

# Best effort hears both kinds of publisher. A short queue means that a flood never builds a backlog.
_INPUT_QOS = QoSProfile(depth=3, reliability=ReliabilityPolicy.BEST_EFFORT)
# The steady clock ticks when the last tick is this old. While the ROS clock runs, its timer gets time to be first.
_OVERDUE_S, _OVERDUE_WHEN_STOPPED_S = 1.4 * TICK_S, 0.9 * TICK_S


class HoverNode(SettingsNode):
    def __init__(self) -> None:
        super().__init__("secure_hover")
        has_keys = self.settings.modem.enabled and self.settings.keys.enabled
        self._controller = Controller(self.settings, *real_time_workers(), key_worker() if has_keys else None)
        self._controller.enabled = self.recall("enabled", True)  # a restarted node must not begin to transmit again
        outputs = dict(OUTPUTS)
        if not (markers := is_installed(OUTPUTS["~/markers"])):
            self.get_logger().info("~/markers is not published, since it needs visualization_msgs and sensor_msgs.")
            del outputs["~/markers"]
        if self.settings.modem.enabled:
            outputs["~/modem_command"] = OUTPUTS["~/radio_command"]
        self._topics = Topics(MESSAGES, self.get_fully_qualified_name(), markers)
        self._frames, self._journal, self._clock_watch = FrameConverter(self), Journal(), ClockWatch()
        self._topic_publishers = {
            topic: self.create_publisher(message_type(kind), topic, 10) for topic, kind in outputs.items()
        }
        for topic, source, kind in (*INPUTS, *OPTIONAL_INPUTS):
            self._subscribe(topic, source, kind)
        self.create_subscription(message_type(FLYING_INPUT[1]), FLYING_INPUT[0], self._observe_flying, _INPUT_QOS)
        self.create_service(SetBool, "~/enable", self._enable)
        self._key_topics = KeyTopics(self, self._controller.keys) if self._controller.keys else None
        self._ticked_steady_s, self._idealisations = 0.0, ""
        self._note_idealisations(self.settings)
        self.closing.callback(self._close)
        self.create_timer(TICK_S, self._tick)
        self.create_timer(TICK_S / 2, self._tick_if_overdue, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def on_settings(self, settings: Scenario) -> None:
        self._controller.configure(settings)
        self._note_idealisations(settings)

    def _note_idealisations(self, settings: Scenario) -> None:
        text = idealisations(settings) if self.real_vehicle else ""
        if text and text != self._idealisations:
            self.get_logger().warning(text)
        self._idealisations = text

    def _subscribe(self, topic: str, source: Source, kind: str) -> None:
        if not is_installed(kind):
            self.get_logger().info(f"{topic} is not read, since {kind.partition('/')[0]} is not installed.")
        elif source is Source.EAVESDROPPERS:
            DetectorInbox(self, message_type(kind), topic, partial(self._observe, source))
        else:
            self.create_subscription(message_type(kind), topic, partial(self._observe, source, topic), _INPUT_QOS)

    def _close(self) -> None:
        """The last word to the radio is silence."""
        self._controller.announce_shutdown()
        self._journal.closing()
        self._tick()
        self._controller.close()

    def _observe(self, source: Source, sensor: str, message: Any) -> None:
        now_s = self.now_s()
        if message is None:
            observation = Observation.undecodable(now_s, self.settings.frame_id, sensor)
        else:
            observation = observation_of(message, self.settings, sensor)
        if source is Source.UAV:
            observation = self._frames.of_body(self.settings.px4.body_frame_id, observation, now_s)
        self._controller.observe(source, self._frames.into(self.settings.frame_id, observation, now_s), now_s)

    def _observe_flying(self, message: Any) -> None:
        self._controller.observe_flying(message.data, self.now_s())

    def _enable(self, request: Any, response: Any) -> Any:
        self._controller.enabled = request.data
        self.remember("enabled", request.data)
        if request.data:
            self._controller.forget_lost_sensors()
        response.success, response.message = True, "enabled" if request.data else "holding position, muted"
        return response

    def _publish(self, messages: Iterable[tuple[str, Any]]) -> None:
        for topic, message in messages:
            self._topic_publishers[topic].publish(message)

    def _tell_modem(self, command: RadioCommand) -> None:
        told = modem_command.ModemCommand.of(command, self.settings.radio, self._controller.interruptions)
        self._publish([("~/modem_command", MESSAGES.floats(modem_command.FIELDS, told.to_floats()))])

    def _tick_if_overdue(self) -> None:
        """A slow or paused simulator slows the ROS timer. Setpoints must still flow, and a pause must mute."""
        stopped = self._clock_watch.is_stopped(self.now_s(), time.monotonic())
        if time.monotonic() - self._ticked_steady_s > (_OVERDUE_WHEN_STOPPED_S if stopped else _OVERDUE_S):
            self._tick()

    def _tick(self) -> None:
        now_s, self._ticked_steady_s = self.now_s(), time.monotonic()
        setpoint = self._controller.motion_step(now_s, self._clock_watch.is_stopped(now_s, self._ticked_steady_s))
        self._publish(self._topics.of_motion_step(setpoint, self.settings.frame_id))
        output = self._controller.radio_step()
        if self._key_topics:  # first, so that the key frame is not queued behind one more data frame
            self._key_topics.publish()
        if self.settings.modem.enabled:
            self._tell_modem(output.command)
        if self._idealisations:
            output.details["idealisations"] = self._idealisations
        self._publish(self._topics.of_radio_step(output, self.settings))
        for line in self._journal.lines(output, self._ticked_steady_s):
            if output.state is State.HOLDING:
                self.get_logger().warning(line)
            else:
                self.get_logger().info(line)
