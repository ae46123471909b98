"""Rig and recipe files, the scan that acts on them, and the engine that keeps its time."""
