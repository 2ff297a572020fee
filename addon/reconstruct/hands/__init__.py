"""The palms and fingers of a Take."""
