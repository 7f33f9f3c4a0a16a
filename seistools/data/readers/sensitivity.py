"""A response known only by its sensitivity, which holds where the sensor is flat."""

from seistools.data.readers.findings import BadResponse
from seistools.data.response import Response
from seistools.data.station import is_accelerometer

_BROADBAND_CODES = "FCHBMLVU"
# Hz. Today's broadband sensors turn down at 60 s or longer, short-period ones at 2 Hz or lower.
_BROADBAND_FROM, _SHORT_PERIOD_FROM = 0.02, 3.0


def sensitivity_response(
    gain: float, code: str, dt: float, order: int | None = None
) -> tuple[Response, str]:
    """`gain` counts per SI unit, for the kind of sensor that the SEED channel `code` names."""
    if order is None:
        order = 2 if is_accelerometer(code) else 1
    if order != 1:
        lowest = 0.0
    elif len(code) == 3 and code[1] != "P":
        lowest = _BROADBAND_FROM if code[0] in _BROADBAND_CODES else _SHORT_PERIOD_FROM
    else:
        raise BadResponse("only a sensitivity is known, and not where the sensor is flat")
    response = Response.flat(gain, order, dt, "sensitivity only", lowest)
    if response.band[1] <= 2 * lowest:
        raise BadResponse("only a sensitivity is known, and the sensor is not flat in this band")
    where = f"above {lowest:g} Hz, where such a sensor should be flat" if lowest else "as flat"
    return response, f"Only a sensitivity is known, and it is used {where}"
