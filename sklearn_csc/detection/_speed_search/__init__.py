"""The search for a shaft's speed in the vibration alone."""

from ._estimate import estimate_speed

__all__ = ["estimate_speed"]
