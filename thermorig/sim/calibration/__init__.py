"""Fits a plant's parameters to a measured run, so that the simulation is a twin of the rig."""

from thermorig.sim.calibration.fit import Calibration, calibrate

__all__ = ["Calibration", "calibrate"]
