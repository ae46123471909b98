"""Measure and control hot laboratory rigs."""
