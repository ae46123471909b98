"""What the window does off its own thread: engines, run files and long reads. No widgets."""
