"""Values against time, and temperatures against position."""
