"""The data types and the mathematics that everything else builds on. Imports no other part."""
