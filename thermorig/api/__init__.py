"""Puts the parts together for a run. The command line and `import thermorig` both use it."""
