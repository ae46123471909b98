"""Instruments, one family a file. Nothing here knows of rigs."""
