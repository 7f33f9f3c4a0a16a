"""Radiated energy from records (Venkataraman 2002, chapters 2 and 4)."""
