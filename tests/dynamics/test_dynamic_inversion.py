import pytest
from support.data import sample
from support.explorers import check_explorer

import seistools
from seistools import InputError
from seistools.core.reasons import Kind, Reason
from seistools.samples.sets import amatrice2016_nearfield as amatrice
from seistools.stf.dynamic_inversion.forward import simulate_patch_records
from seistools.stf.dynamic_inversion.search import acceptable_patches, search_patches
from seistools.widgets import DynamicInversionExplorer


@pytest.fixture(scope="module")
def search():
    return search_patches(simulate_patch_records(stations=6), models=160)


def test_records_from_a_finer_grid_give_back_moment_and_direction(search):
    result = acceptable_patches(search)
    assert result.misfit < 0.15
    assert result.m0 == pytest.approx(float(result.true_m0), rel=0.2)
    assert result.centre_along_low > 0
    assert result.simulated


def test_the_ensemble_explorer(search):
    check_explorer(DynamicInversionExplorer(search))


def test_bad_requests_are_refused():
    with pytest.raises(InputError, match="not one of"):
        simulate_patch_records(radius=3e3)
    with pytest.raises(InputError, match="must divide"):
        simulate_patch_records(spacing=700)


def test_amatrice_is_fitted_by_one_patch():
    data = sample("amatrice2016_nearfield")
    search = seistools.search_patches(
        data, plane=amatrice.PLANE, earth=amatrice.crust(), models=120
    )
    found = seistools.acceptable_patches(search, tolerance=0.05)
    assert found.variance_reduction > 0.4
    assert found.m0_low < 2.6e18 < found.m0_high < 6e18 and not found.dc_resolved
    assert not found.stress_drop_resolved  # it is a third of the published one
    limit = Reason(Kind.LIMIT, "The patch's major axis reaches the end of its search.")
    for flags in ([], [limit]):
        judged = seistools.acceptable_patches(search.assign_attrs(flags=flags))
        assert bool(judged.major_axis_resolved) != bool(flags)
    assert seistools.waveforms(found).sizes["trace"] > 50
