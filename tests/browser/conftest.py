import pytest
from support.lab import open_lab


@pytest.fixture(scope="session")
def lab():
    with open_lab() as running:
        yield running
