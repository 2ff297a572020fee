"""Take to Motion."""
