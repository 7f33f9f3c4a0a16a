"""How often the 90% intervals of `invert_tensor` hold the truth, in wrong crusts.

python validation/coverage_regional.py [EVENTS]
"""

import sys

import numpy as np
from wrong_crusts import simulated

import seistools

rows = []
for seed in range(int(sys.argv[1]) if sys.argv[1:] else 100):
    source, data = simulated(seed)
    try:
        fit = seistools.invert_tensor(data, "local")
    except seistools.InputError as error:
        print(f"Event {seed} was refused: {error}")
        continue
    truth, depth = source.earthquake.tensor, source.earthquake.depth
    angle = seistools.tensor_of(fit).kagan_angle(truth)
    rows.append(
        [
            [angle, angle <= fit.angular_spread, fit.angular_spread, fit.strike_resolved],
            [
                fit.mw - truth.mw,
                fit.mw_low <= truth.mw <= fit.mw_high,
                fit.mw_high - fit.mw_low,
                fit.mw_resolved,
            ],
            [
                (fit.depth - depth) / 1e3,
                fit.depth_low <= depth <= fit.depth_high,
                (fit.depth_high - fit.depth_low) / 1e3,
                fit.depth_resolved,
            ],
        ]
    )
    if fit.source_type in ("explosion", "collapse") or fit.isotropic_p_value < 0.05:
        print(f"Event {seed} was taken to change its volume.")

print(f"{len(rows)} simulated events\n")
print("| Value | Median error | Largest, if resolved | Interval held | Median width | Resolved |")
print("|---|---|---|---|---|---|")
names = "Mechanism (°)", "Mw", "Depth (km)"
for name, table in zip(names, np.array(rows, dtype=float).transpose(1, 2, 0), strict=True):
    error, held, width, resolved = abs(table)
    print(
        f"| {name} | {np.median(error):.2g} | {(error * resolved).max():.2g} | {held.mean():.0%} "
        f"| {np.median(width):.2g} | {resolved.mean():.0%} |"
    )
