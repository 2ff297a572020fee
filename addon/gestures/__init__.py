"""Recordings of gestures to the numbers that drive characters."""
