"""A process diagram with live values for each built-in rig."""
