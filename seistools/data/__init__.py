"""Records of one earthquake: reading, checking and preparing them."""
