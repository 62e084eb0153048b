"""From a count to SSI words and quadrature edges."""
