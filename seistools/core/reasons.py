"""Why a station is left out, or a value doubted: a kind for code, and a text for people."""

from enum import StrEnum


class Kind(StrEnum):
    """What a reason is about."""

    EXCLUDED = "excluded"  # by the user
    DISTANCE = "distance"  # out of the method's range, or no such ray
    RECORD = "record"  # unread, missing, too short, clipped or gapped
    BAND = "band"  # the sensor or the sampling does not reach the frequencies needed
    NOISE = "noise"
    NODE = "node"  # too near a node of the radiation pattern
    GAIN = "gain"
    POLARITY = "polarity"
    MISFIT = "misfit"
    COVERAGE = "coverage"  # the stations lie to one side
    LIMIT = "limit"  # the search ended at its edge
    CATALOGUE = "catalogue"  # the records contradict the origin, depth or magnitude
    INHERITED = "inherited"  # from a result that this one draws on


SCREENED = frozenset({Kind.GAIN, Kind.POLARITY, Kind.MISFIT})  # contradicted by the other stations


class Reason(str):
    """A text with a `kind`. Saved results keep only the text.

    Examples
    --------
    >>> reason = Reason(Kind.NOISE, "its peak is under the noise")
    >>> kind_of(reason) is Kind.NOISE, f"Left out: {reason}"
    (True, 'Left out: its peak is under the noise')
    """

    kind: Kind

    def __new__(cls, kind: Kind, text: str) -> "Reason":
        reason = super().__new__(cls, text)
        reason.kind = Kind(kind)
        return reason

    def __getnewargs__(self) -> tuple[Kind, str]:  # type: ignore[override]
        return self.kind, str(self)


EXCLUDED = Reason(Kind.EXCLUDED, "excluded by the user")


def kind_of(text: str) -> Kind | None:
    """The kind of a `Reason`, and None for plain text."""
    return getattr(text, "kind", None)
