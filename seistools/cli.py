"""The `seistools` command."""
