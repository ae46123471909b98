"""Speed and memory targets, each a ratio from one run. `make bench` prints them all."""
