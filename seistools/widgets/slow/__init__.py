"""Explorers of slow and compound earthquakes."""
