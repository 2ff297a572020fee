"""Second Life: its avatar, animations for upload, and the Puppetry plug-in."""
