"""Handing out labs, and mystery earthquakes."""
