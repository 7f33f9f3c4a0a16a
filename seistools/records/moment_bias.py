"""What imperfect synthetic Green's functions do to a fitted moment."""

from seistools.core.earthquake import Earthquake
from seistools.core.results import ResultBuilder
from seistools.core.statistics import Estimate
from seistools.records.size import tensor_moment

_LEAST_EXPLAINED = 0.1
_CATALOGUE_ERROR = 1.1  # catalogues of long-period tensors differ by this factor


def allowing_for_misfit(m0: Estimate, misfit: float) -> Estimate:
    """Divide the interval's upper end by R² = 1 − `misfit`.

    Least squares takes the Green's functions as exact. If the misfit is their fault instead, the
    fitted size is R² times the true one (regression dilution), however many stations there are.
    """
    return Estimate(m0.value, m0.low, m0.high / max(1 - misfit, _LEAST_EXPLAINED))


def flag_catalogue_moment(result: ResultBuilder, event: Earthquake, m0: Estimate) -> None:
    """Say so if the interval misses the moment of the event's tensor, unless that has unit size."""
    listed = tensor_moment(event)
    if listed and not m0.low / _CATALOGUE_ERROR <= listed <= m0.high * _CATALOGUE_ERROR:
        result.flag(
            f"The catalogue's moment is {listed / m0.value:.2g} times this, outside "
            "the interval: check the depth, the structure and the instruments' gains."
        )
