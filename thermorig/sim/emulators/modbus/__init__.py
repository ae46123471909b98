"""Modbus instruments. Each restates its register map, so as not to share its driver's mistakes."""
