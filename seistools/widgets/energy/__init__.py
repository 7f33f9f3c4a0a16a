"""Explorers of radiated energy and of the energy budget."""
