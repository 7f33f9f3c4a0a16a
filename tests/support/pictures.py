"""The check of a saved picture. Run as a kernel's start-up file, it checks each one shown."""


def check_picture(explorer):
    """Each panel's limits hold its data, and its data fill a fair part of it.

    Limits that an explorer has fixed may crop a tail, but never a handle or most of the data.
    """
    import numpy as np
    from bokeh.models import Range1d

    from seistools.widgets.drawn import data_points
    from seistools.widgets.snapshot import redraw

    for panel, axes in redraw(explorer.panels)[1].items():
        name = f"{type(explorer).__name__}, {panel.title.text!r}"

        def fractions(x, y, axes=axes):
            return (axes.transScale + axes.transLimits).transform(np.column_stack([x, y]))

        places = fractions(*data_points(panel))
        assert len(places), f"{name} is blank"
        inside = abs(places - 0.5) <= 0.5 + 1e-6
        for axis, limits in enumerate((panel.x_range, panel.y_range)):
            if not isinstance(limits, Range1d):
                assert inside[:, axis].all(), f"{name} crops its data"
        if "window" not in panel.tags:  # a map or a zoom, which shows part of something larger
            assert inside.all(axis=1).mean() > 0.6, f"{name} crops most of its data"
        seen = places[inside.all(axis=1)]
        assert len(seen), f"{name} is blank"
        assert np.ptp(seen, axis=0).max() > 0.3, f"{name} is nearly empty"
        for renderer in panel.select({"tags": "handle"}):
            data = renderer.data_source.data
            if renderer.visible:
                outside = abs(fractions(data["x"], data["y"]) - 0.5) > 0.51
                assert not outside.any(), f"{name} has a handle out of reach"


def _check_every_picture():
    from seistools.widgets.explorer import Explorer

    show = Explorer._repr_mimebundle_

    def checked(explorer, check=check_picture, **options):
        check(explorer)
        return show(explorer, **options)

    Explorer._repr_mimebundle_ = checked


if __name__ == "__main__":
    _check_every_picture()
