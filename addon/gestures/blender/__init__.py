"""The Gestures panel."""
