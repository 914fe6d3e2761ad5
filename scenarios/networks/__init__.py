"""Networks and tables of positions, from the files and graphs in which people keep them."""
