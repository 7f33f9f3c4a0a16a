"""A moving control shows the quick intervals, labelled, and the full ones follow."""

import asyncio

import xarray as xr

from seistools.widgets import Explorer, Slider, theme


class Doubling(Explorer):
    def __init__(self):
        self.calls = []

        def doubled(length=1.0, intervals="full"):
            self.calls.append((length, intervals))
            return xr.Dataset({"length": 2 * length})

        panel = theme.plot("Length", "x", "y")
        theme.line(panel, theme.MODEL)
        super().__init__(doubled, {"length": Slider("Length", 1.0, 0.0, 9.0)}, [[panel]])

    def draw(self, result):
        pass


def test_the_full_intervals_follow_once_after_a_drag():
    async def drag():
        explorer = Doubling()
        for length in (2.0, 3.0):
            explorer.request(length=length)
        assert "stations alone" in explorer.status.value
        await asyncio.sleep(0.8)
        return explorer

    explorer = asyncio.run(drag())
    assert explorer.calls == [(1, "full"), (2, "stations"), (3, "stations"), (3, "full")]
    assert not explorer.status.value and "intervals" not in explorer.settings


def test_code_always_gets_the_full_intervals():
    explorer = Doubling()
    explorer.set(length=2.0)
    explorer.request(length=3.0)  # with no kernel, nothing could follow
    assert {intervals for _, intervals in explorer.calls} == {"full"}
