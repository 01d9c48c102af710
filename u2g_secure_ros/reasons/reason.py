"""A reason as a value: a cause with a stable code, and the facts that fill in its sentence."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum


class Cause(Enum):
    """The base of the lists of causes in this folder.

    A member's name, in lower case, is its code. Programs match on the codes, so a name must never change.
    A member's value is its sentence, with the facts as ``str.format`` fields.
    """

    @property
    def code(self) -> str:
        return self.name.lower()

    def reason(self, **facts: object) -> "Reason":
        return Reason(self, facts)


@dataclass(frozen=True)
class Reason:
    cause: Cause
    facts: Mapping[str, object] = field(default_factory=dict)
    subject: str = ""  # the input that it is about, such as "uav", or empty

    def about(self, subject: str) -> "Reason":
        return replace(self, subject=subject)

    @property
    def code(self) -> str:
        """For example ``check_late``, or with a subject ``uav.stale``."""
        return f"{self.subject}.{self.cause.code}" if self.subject else self.cause.code

    def __str__(self) -> str:
        sentence = self.cause.value.format(**self.facts)
        return f"{self.subject}: {sentence}" if self.subject else sentence


def describe(reasons: Iterable[Reason]) -> str:
    """The reasons as one line for a person to read."""
    return "; ".join(map(str, reasons))


def codes(reasons: Iterable[Reason]) -> str:
    """The reasons as one line for a program to match, such as ``uav.stale,destination.no_message``."""
    return ",".join(reason.code for reason in reasons)
