"""The released path of the Puppetry plug-in, which is `second_life.leap`."""
