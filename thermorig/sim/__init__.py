"""Simulated plants, and the emulated instruments that stand in front of them."""
