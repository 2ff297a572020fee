"""Reading and writing, one module for each format. `readers` is the table of inputs."""
