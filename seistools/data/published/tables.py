"""Read the CSV files in this folder."""

import csv
from pathlib import Path

import xarray as xr

# Each variable's column in the file, its factor to SI, and its units.
Columns = dict[str, tuple[str, float, str]]


def read_rows(name: str) -> list[dict[str, str]]:
    """The rows of ``name.csv``, by heading."""
    text = (Path(__file__).parent / f"{name}.csv").read_text(encoding="utf-8")
    return list(csv.DictReader(text.splitlines()))


def as_dataset(
    rows: list[dict[str, str]], dimension: str, labels: list, columns: Columns
) -> xr.Dataset:
    """Numerical columns along one dimension. An empty cell is NaN."""
    variables = {
        name: (dimension, [factor * float(row[column] or "nan") for row in rows], {"units": units})
        for name, (column, factor, units) in columns.items()
    }
    return xr.Dataset(variables, {dimension: labels})
