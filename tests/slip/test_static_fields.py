import csv

import numpy as np
import pytest
from support.data import oracle

from seistools.waves.static import displacement_matrix, strain_field

KINDS = ["strike", "dip", "tensile"]
GEOMETRY = ["x", "y", "d", "dip_deg", "L", "W"]
FLIP = np.array([1, -1, -1])  # Okada's x, y and z are our north, west and up


def test_okadas_table():
    with (oracle("okada_check") / "okada1985_table2.csv").open() as table:
        rows = [row for row in csv.DictReader(table) if row["case"] in "23"]
    assert len(rows) == 6
    for row in rows:
        x, y, depth, dip, length, width = (float(row[k]) for k in GEOMETRY)
        half = width / 2 * np.array([np.cos(np.radians(dip)), np.sin(np.radians(dip))])
        fault = [length / 2, -half[0], depth - half[1]], 0, dip, (length, width)
        kind = KINDS.index(row["slip"])
        motion = displacement_matrix([x, -y, 0], *fault)[0, :, 0, kind] * FLIP
        expected = np.array([float(row[k]) for k in ("ux", "uy", "uz")])
        assert motion == pytest.approx(expected, abs=5e-4 * abs(expected).max() + 1e-9)
        strain = strain_field([x, -y, 0], *fault, np.eye(3)[kind])[0]
        shear = (float(row["dux_dy"]) + float(row["duy_dx"])) / 2
        expected = [float(row["dux_dx"]), float(row["duy_dy"]), shear]
        assert [strain[0, 0], strain[1, 1], -strain[0, 1]] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(("dip", "near"), [(0, 0.001), (90, 89.999)])
def test_flat_and_upright_faults_are_the_limits_of_dipping_ones(dip, near):
    exact, close = (displacement_matrix([3, 1, 0], [0, 0, 4], 65, d, (3, 2)) for d in (dip, near))
    np.testing.assert_allclose(exact, close, atol=2e-5)
