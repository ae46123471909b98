"""The checks that every rig gets without asking: limits, bad readings and read-backs."""

from thermorig.control.guard.checks import Guard

__all__ = ["Guard"]
