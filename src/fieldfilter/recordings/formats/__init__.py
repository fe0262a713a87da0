"""File formats. Each reader lists the arrays in a file, and what the file says about them."""
