"""What the parts print and return."""

from collections.abc import Iterator

Targets = Iterator[tuple[str, bool]]  # each target with the measured figure, and whether it is met


def heading(*names: str) -> None:
    row(*names)
    print("|" + "---|" * len(names))


def row(*cells: object) -> None:
    print("|", " | ".join(f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in cells), "|", flush=True)
