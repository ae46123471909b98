"""Modbus instruments, on RTU or TCP. Addresses are as on the wire, counted from zero."""
