"""The Adapt panel and its preview."""
