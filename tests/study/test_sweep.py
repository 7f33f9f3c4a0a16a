import pickle
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np
import pytest
import xarray as xr
from obspy import Trace
from support.data import sample
from support.explorers import check_explorer

import seistools
from seistools import InputError, sweep
from seistools.core.memory import slow_step
from seistools.core.results import ResultBuilder
from seistools.core.statistics import Estimate
from seistools.study.sweeps import rank_choices
from seistools.widgets import SweepExplorer


@pytest.fixture(scope="module")
def data():
    return seistools.simulate_event(seistools.PointSource.build(3.0), 4, resonance=0.3)


def product(size, a=1, b=1, fail=None):
    if a == fail:
        raise {2: ZeroDivisionError, 3: KeyboardInterrupt}[fail]("as asked")
    result, energy = ResultBuilder(), size * a * b
    result.estimate("energy", Estimate(energy, energy / 2, energy * 2), "J")
    result.add("strike", (355 + 2 * a) % 360, "degrees")
    return result.build()


def test_each_cell_is_the_plain_call(data, tmp_path):
    swept = sweep(
        "fit_spectra", data, t_star=[None, 0.02], band=[(1, 20), (2, 30)], model="boatwright"
    )
    direct = seistools.fit_spectra(data, t_star=0.02, band=(1, 20), model="boatwright")
    cell = swept.sel(t_star_setting="0.02", band="(1, 20)")
    assert (cell.fc, cell.fc_low) == (direct.fc, direct.fc_low)
    assert swept.attrs["simulated"]
    seistools.save_result(swept, tmp_path / "s.nc")
    xr.testing.assert_identical(seistools.load_result(tmp_path / "s.nc"), swept)


def test_default_choices_rank_the_radius_model_first(data):
    swept = sweep(seistools.fit_spectra, data)
    ranking = rank_choices(swept, "stress_drop")
    assert ranking.choice[0] == "radius_model"
    assert float(ranking.effect[0]) == pytest.approx((2.34 / 1.32) ** 3)
    assert rank_choices(swept, "mw").effect.sel(choice="radius_model") == 0
    check_explorer(SweepExplorer(swept))


def test_effects_of_a_known_product():
    swept = sweep(product, {"small": 1, "large": 7}, a=[1, 3], b=np.array([1, 2, 10]))
    ranking = rank_choices(swept, "energy", "large")
    assert ranking.choice.values.tolist() == ["b", "a"]
    assert [*ranking.effect.values, ranking.interval, ranking.spread] == pytest.approx(
        [10, 3, 4, 30]
    )
    assert float(rank_choices(swept, "strike").spread) == pytest.approx(4)
    check_explorer(SweepExplorer(swept))


@pytest.mark.parametrize("executor", [None, ThreadPoolExecutor(2)])
def test_a_failed_run_loses_no_other(executor):
    swept = sweep(product, 1, a=[1, 2, 4], fail=2, executor=executor)
    np.testing.assert_array_equal(swept.energy, [1, np.nan, 4])
    assert swept.failure.values.tolist() == ["", "ZeroDivisionError: as asked", ""]
    assert "1 of 3 runs failed" in swept.attrs["flags"][0]


def test_an_interrupted_sweep_keeps_what_it_has():
    swept = sweep(product, 1, a=[1, 3, 4], fail=3)
    assert swept.failure.values.tolist() == ["", "interrupted", "interrupted"]


def test_mistakes(data):
    with pytest.raises(InputError, match=r"Every run failed.*It takes data, wave, vs"):
        sweep("fit_spectra", data, speed=[1, 2])
    with pytest.raises(InputError, match="Give lists"):
        sweep(product, 1, a=[])


def test_a_local_dask_cluster_gives_the_same(data):
    distributed = pytest.importorskip("distributed", reason="needs the cluster extra")
    local = {
        "n_workers": 1,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with distributed.LocalCluster(**local) as cluster, distributed.Client(cluster) as client:
        swept = sweep("fit_spectra", [data, data], snr=[2, 5], executor=client.get_executor())
    xr.testing.assert_allclose(swept, sweep("fit_spectra", [data, data], snr=[2, 5]))


def bounded(_, a=1, b=1):
    result, lost = ResultBuilder(), a > 1
    estimate = Estimate(np.nan, b, np.inf) if lost else Estimate(b, b / 2, b * 2)
    result.estimate("fc", estimate, "Hz", "Above the band." if lost else None)
    return result.build()


def test_unresolved_runs_are_not_taken_for_agreement():
    swept = sweep(bounded, {"one": 1}, a=[1, 2, 3], b=[1, 2])
    ranking = rank_choices(swept, "fc")
    assert ranking.flags == ["4 of 6 runs leave fc unresolved."]
    np.testing.assert_allclose(ranking.effect, [2, np.nan])
    assert ranking.interval == np.inf
    check_explorer(SweepExplorer(swept))
    with pytest.raises(InputError, match="not one of the events"):
        rank_choices(swept, "fc", "other")


def test_an_interruption_keeps_runs_that_finished_out_of_order():
    class Waiting(ThreadPoolExecutor):
        def submit(self, *run):
            wait([future := super().submit(*run)])
            return future

    with Waiting(1) as executor:
        swept = sweep(product, 1, a=[1, 3, 4], fail=3, executor=executor)
    np.testing.assert_array_equal(swept.energy, [1, np.nan, 4])


def test_the_empirical_energy_has_its_own_usual_choices():
    egf = sample("anza2013_egf", event="egf")
    swept = sweep("radiated_energy", sample("anza2013_egf"), egf=egf, window_scale=1.0)
    assert swept.energy.dims == ("egf_corner", "average") and swept.energy.notnull().all()


def test_a_function_that_changes_its_records_in_place_gets_no_stale_step():
    peak = slow_step(lambda trace: trace.data.max())

    def scaled(trace, gain):
        trace.data[:] = gain
        return xr.Dataset({"peak": peak(trace)})

    assert sweep(scaled, Trace(np.ones(3)), gain=[1, 2]).peak.values.tolist() == [1, 2]


def test_a_study_that_has_run_can_be_sent_to_a_worker(data):
    study = seistools.Study(data)
    mw = study.run("fit_spectra").mw
    assert pickle.loads(pickle.dumps(study)).run("fit_spectra").mw == mw
