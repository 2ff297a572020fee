"""Control rigs: finds the controls by trying them, and poses the deform bones through them."""
