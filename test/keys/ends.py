"""Both ends of the key agreement, with a path between them that a test can disturb."""

from u2g_secure_ros.keys.ground_end import GroundEnd
from u2g_secure_ros.keys.key_files import KeyFiles
from u2g_secure_ros.keys.key_frames import FrameSecret
from u2g_secure_ros.keys.risk_questions import RiskAnswer, SentFrame
from u2g_secure_ros.keys.uav_end import UavEnd
from u2g_secure_ros.settings.keys import KeySettings


class Ends:
    def __init__(self, folder):
        self.files = KeyFiles(folder / "uav.key"), KeyFiles(folder / "ground.key")
        self.now_s, self.packets = 0.0, []
        self.restart_uav()
        self.restart_ground()

    def restart_uav(self):
        self.uav = UavEnd(self.files[0], KeySettings())

    def restart_ground(self):
        self.ground = GroundEnd(self.files[1])

    def send_frame(self):
        secret = FrameSecret.new()
        self.uav.note_sent(secret, SentFrame(1, 4.0))
        return FrameSecret.from_payload(secret.to_payload())

    def converse(self):
        """An acknowledgement, and all the answers that follow from it."""
        packet = self.ground.acknowledgement()
        while packet and (answer := self.uav.receive(packet, self.now_s)):
            self.packets += [packet, answer]
            packet = self.ground.receive(answer)

    def offer(self, risk=1e-7):
        """One interval passes, up to the moment at which the UAV has a key to offer."""
        self.now_s += KeySettings.interval_s
        self.ground.take_frame(self.send_frame())
        self.converse()
        if question := self.uav.question(self.now_s):
            self.uav.take_answer(RiskAnswer(question.number, risk), self.now_s)

    def agree(self, risk=1e-7):
        self.offer(risk)
        self.converse()
        return self

    def stored(self):
        return [files.read_key().secret for files in self.files]
