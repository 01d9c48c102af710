"""The paper's numerical results. Each figure's module has ``measure() -> numbers`` and ``draw(numbers, path)``."""
