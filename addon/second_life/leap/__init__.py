"""The Second Life Puppetry plug-in: a child of the viewer that speaks LEAP on its standard streams."""
