"""The scene code and the panel of the export."""
