"""The sidebar. Operators only gather settings and call the functions that the command line calls."""
