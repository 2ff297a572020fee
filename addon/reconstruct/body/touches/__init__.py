"""Finds in footage where the hands touch the body or each other.

The picture shows exactly where a hand covers a part, but not whether it lies on it or floats before it.
`pictured` builds a body that matches the picture, `reaching` measures how far each hand would have to move
along the line of sight to touch, and `deciding` weighs that against how the hand behaves.
"""
