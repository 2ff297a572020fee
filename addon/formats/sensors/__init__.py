"""Files of orientation sensors."""
