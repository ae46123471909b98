"""The operator's window: a client of a running engine, or a viewer of a run file."""
