"""First-motion polarities, and the files that hold them."""
