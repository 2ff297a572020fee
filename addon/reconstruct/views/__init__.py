"""Several views of one performance: their clocks, their cameras, and one body from all of them."""
