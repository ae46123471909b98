"""Physical laws, as plain functions that name their units."""
