"""The topics on which secure_hover works with the modem's transmitter to make keys. They carry nothing secret."""

from std_msgs.msg import Float64MultiArray

from u2g_secure_ros.control.key_control import KeyControl
from u2g_secure_ros.keys.risk_questions import ANSWER_FIELDS, RiskQuestion
from u2g_secure_ros.radio.modem_command import KEY_FIELDS, ModemCommand
from u2g_secure_ros.ros.nodes.messages import MESSAGES
from u2g_secure_ros.ros.process.parameters import SettingsNode
from u2g_secure_ros.settings.errors import InputError

_QUEUE_DEPTH = 10
_WARNING_PERIOD_S = 5.0


class KeyTopics:
    def __init__(self, node: SettingsNode, keys: KeyControl) -> None:
        self._node, self._keys = node, keys
        self._commands = node.create_publisher(Float64MultiArray, "~/key_command", _QUEUE_DEPTH)
        self._answers = node.create_publisher(Float64MultiArray, "~/key_risk", _QUEUE_DEPTH)
        node.create_subscription(Float64MultiArray, "modem_transmitter/key_question", self._on_question, _QUEUE_DEPTH)

    def publish(self) -> None:
        """Call after each tick."""
        if (key := self._keys.command) is not None:
            told = ModemCommand.of(key.command, self._node.settings.radio, interruptions=0)
            self._commands.publish(MESSAGES.floats(KEY_FIELDS, [key.number, *told.to_floats()]))
        if self._keys.answer is not None:
            self._answers.publish(MESSAGES.floats(ANSWER_FIELDS, self._keys.answer.to_floats()))

    def _on_question(self, message: Float64MultiArray) -> None:
        try:
            self._keys.ask(RiskQuestion.from_floats(message.data))
        except InputError as error:
            self._node.get_logger().warning(str(error), throttle_duration_sec=_WARNING_PERIOD_S)
