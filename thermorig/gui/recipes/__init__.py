"""Writing, previewing and rehearsing a recipe."""
