"""Makes the parts of the manual that must follow the product: the settings pages and the pictures."""
