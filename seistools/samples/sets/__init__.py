"""One module for each sample set: `read` gives the real one, and `simulate` its stand-in."""
