"""What the two ends of the key agreement share."""

from u2g_secure_ros.keys.derivation import NO_KEY, Key
from u2g_secure_ros.keys.key_files import KeyFiles
from u2g_secure_ros.reasons.keys import KeyStatus


class End:
    """It starts from the key in its file, if there is one. Raises InputError."""

    def __init__(self, files: KeyFiles) -> None:
        files.prepare_folder()
        self.key = files.read_key()
        self.risk: float | None = None  # of that key. It is None until this end has agreed on one since it started.
        self.keys_agreed = self.unauthentic_messages = 0
        self.reason = KeyStatus.WAITING_FOR_FRAMES.reason()
        self._files = files

    @property
    def confirmed_key(self) -> Key | None:
        """The agreed key, or None. The two ends' confirmed keys never differ."""
        return None if self.risk is None else self.key

    def status(self) -> dict[str, object]:
        """The keys and values of /diagnostics. None of them is secret."""
        return {
            "key_state": self.reason.code,
            "key_id": "" if self.key is NO_KEY else self.key.id,
            "key_risk": "" if self.risk is None else f"{self.risk:g}",
            "key_confirmed": self.confirmed_key is not None,
            "keys_agreed": self.keys_agreed,
            "unauthentic_messages": self.unauthentic_messages,
        }

    def _change_to(self, key: Key, risk: float) -> None:
        """Raises OSError, and then changes nothing."""
        self._files.write_key(key, risk)
        self.key, self.risk, self.keys_agreed = key, risk, self.keys_agreed + 1
        self.reason = KeyStatus.AGREED.reason(id=key.id, risk=risk)

    def _note_failure(self, error: OSError) -> None:
        self.reason = KeyStatus.CANNOT_WRITE.reason(path=self._files.path, error=error.strerror)
