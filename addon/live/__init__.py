"""The pose in real time: one source, and the ways that it is sent on."""
