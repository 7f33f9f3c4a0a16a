import pytest
from support.explorers import check_explorer

from seistools import InputError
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
