"""The expressions and head turn of a Take."""
