"""What a run needs when nobody is watching: a guardian, a lock, notices and a way back."""
