"""The Second Life Puppetry plug-in: a child process of the viewer that speaks LEAP on its standard streams."""
