"""The workbench: a `Study` with a tab for each stage of the work."""
