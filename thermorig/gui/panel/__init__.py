"""The parts of the operator's panel, built from any rig file."""
