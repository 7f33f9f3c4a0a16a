"""Reference Earth models, and layered crusts."""
