"""The scenarios of a sweep: which values a setting takes, each one checked before any planning starts."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import product
from typing import Any

from u2g_secure_ros.settings.declaration import Spec
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.layer import Layer
from u2g_secure_ros.settings.names import spec_of
from u2g_secure_ros.settings.scenario import Scenario
from u2g_secure_ros.settings.yaml_text import parse_yaml

MAX_PLANS = 1000
_RANGE_HELP = "Write a range as START:STOP:STEP, like 0:1:0.25, or with a factor, like 0.5:8:x2."
_ANY_NUMBER = Spec("float", 0.0, "", "")


@dataclass(frozen=True)
class Variation:
    """A setting and its typed values, in the order given and without repeats."""

    name: str
    values: tuple[Any, ...]

    @classmethod
    def parse(cls, name: str, words: Sequence[str]) -> "Variation":
        """Each word is a value, a list with commas, or a range that includes its end. Raises InputError."""
        spec = spec_of(name)
        if spec.kind == "sections":
            raise InputError(f"{name} cannot be varied as a whole. Vary one of its keys, such as {name}.0.height_m.")
        values = tuple(dict.fromkeys(spec.parse(name, raw) for word in words for raw in _expand(name, spec, word)))
        if not values:
            raise InputError(f"{name} is given no values.")
        return cls(name, values)


def variants(
    scenario_with: Callable[[Layer], Scenario], variations: Sequence[Variation]
) -> dict[tuple[Any, ...], Scenario]:
    """The scenario for each combination of values, which is its strongest layer. Raises InputError."""
    names = [variation.name for variation in variations]
    if len(set(names)) < len(names):
        raise InputError(f"{names[-1]} is varied twice. Give --by another setting.")
    if (count := math.prod(len(variation.values) for variation in variations)) > MAX_PLANS:
        raise InputError(f"The sweep has {count} plans, but the limit is {MAX_PLANS}.")
    combinations = product(*(variation.values for variation in variations))
    return {values: scenario_with(Layer("the sweep", dict(zip(names, values, strict=True)))) for values in combinations}


def _expand(name: str, spec: Spec, word: str) -> list[Any]:
    if "point" in spec.kind:
        try:
            return [parse_yaml(word)]
        except InputError as error:
            raise InputError(f"{name} is {word[:60]}: {error}") from None
    values: list[Any] = []
    for item in filter(None, map(str.strip, word.split(","))):
        values += _range(name, item) if ":" in item and spec.kind not in ("str", "bool") else [item]
    return values


def _range(name: str, text: str) -> list[float]:
    where = f"{name}: the range {text[:60]}"
    *ends, stride = text.split(":")
    try:
        start, stop, step = (_ANY_NUMBER.parse(name, part) for part in (*ends, stride.removeprefix("x")))
    except ValueError:
        raise InputError(f"{where} cannot be read. {_RANGE_HELP}") from None
    by_factor = stride.startswith("x")
    if by_factor and min(start, stop, step) <= 0:
        raise InputError(f"{where} has a factor, so all three numbers must be above 0.")
    span, stride_size = (math.log(stop) - math.log(start), math.log(step)) if by_factor else (stop - start, step)
    if stride_size == 0 or span / stride_size < 0:
        raise InputError(f"{where} never reaches its end. {_RANGE_HELP}")
    if (steps := span / stride_size + 1e-9) >= MAX_PLANS:
        raise InputError(f"{where} has more values than the limit of {MAX_PLANS}.")
    first, size = Decimal(repr(start)), Decimal(repr(step))  # in binary, -0.3 + 3 * 0.1 is not 0
    return [float(first * size**index if by_factor else first + index * size) for index in range(int(steps) + 1)]
