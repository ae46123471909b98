"""What every layer shares: errors, units, settings and the operating system."""
