"""Instruments in software, which speak the real bytes about a simulated plant."""
