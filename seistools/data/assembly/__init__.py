"""The steps that turn `Findings` into `EventData`."""
