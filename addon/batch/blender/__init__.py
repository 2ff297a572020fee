"""The Batch panel, and what each of a batch's Blenders runs."""
