"""How well the stations surround the earthquake."""

import numpy as np
from numpy.typing import ArrayLike

from seistools.core.reasons import Kind, Reason
from seistools.core.results import ResultBuilder

# With a wider gap every station is on one side, and a place cannot be told from a time.
ONE_SIDED = 180.0


def azimuthal_gap(azimuths: ArrayLike) -> float:
    """The widest arc with no station in it; degrees.

    Examples
    --------
    >>> azimuthal_gap([350, 10, 100])
    250.0
    """
    around = np.sort(np.mod(azimuths, 360), axis=None)
    return float(np.diff(around, append=around[0] + 360).max())


def add_coverage(
    result: ResultBuilder, azimuths: ArrayLike, spoils: str | None, limit: float = ONE_SIDED
) -> Reason | None:
    """Add `azimuthal_gap`. Beyond `limit`, flag it and return the doubt.

    `spoils` ends the flag, as in "slip may be displaced". With None the gap is only recorded.
    """
    gap = azimuthal_gap(azimuths)
    result.add("azimuthal_gap", gap, "degrees")
    if not spoils or gap <= limit:
        return None
    doubt = Reason(Kind.COVERAGE, f"No station lies in {gap:.0f}° of azimuth: {spoils}.")
    result.flag(doubt)
    return doubt
