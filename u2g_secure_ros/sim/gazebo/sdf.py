"""Building blocks of an SDF file."""

from collections.abc import Mapping, Sequence
from xml.etree.ElementTree import Element, SubElement

PHYSICS_STEP_S = 0.004  # PX4's lockstep needs exactly this
WORLD_NAME = "u2g_secure"
NO_OFFSET = (0, 0, 0, 0, 0, 0)  # an SDF pose is x, y, z, roll, pitch and yaw
Shape = tuple[str, Mapping[str, object]]  # a geometry's tag, such as "box", and its children


def add(parent: Element, tag: str, children: Mapping[str, object], /, **attributes: str) -> Element:
    """Append ``<tag attributes>``, with one child of plain text for each entry of ``children``."""
    element = SubElement(parent, tag, attributes)
    for name, value in children.items():
        SubElement(element, name).text = text(value)
    return element


def add_static_model(world: Element, name: str, pose: Sequence[float]) -> Element:
    """Returns its one link."""
    return add(add(world, "model", {"static": "true", "pose": pose}, name=name), "link", {}, name="link")


def add_visual(link: Element, name: str, pose: Sequence[float], shape: Shape, colour: str) -> None:
    visual = add(link, "visual", {"pose": pose}, name=name)
    add(add(visual, "geometry", {}), *shape)
    add(visual, "material", {"ambient": colour, "diffuse": colour})


def add_solid(link: Element, name: str, shape: Shape, colour: str) -> None:
    """A shape at the link's origin that is seen, and collides."""
    add(add(add(link, "collision", {}, name=name), "geometry", {}), *shape)
    add_visual(link, f"{name}_surface", NO_OFFSET, shape, colour)


def text(value: object) -> str:
    """Vectors are rounded, so that the text does not depend on the last bit of a sine. Adding 0.0 drops a -0."""
    if isinstance(value, tuple):
        return " ".join(f"{round(number, 6) + 0.0:.14g}" for number in value)
    return str(value)
