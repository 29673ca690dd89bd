"""How far is Green-Ampt's sharp front from Richards' equation, for the soil of Cho 2018?

Both run on the same samples. The soil's curve is taken as published, and with an air entry of 2 cm,
which other programs need in order to converge.

    python studies/is_green_ampt_good_enough.py [--out DIR] [--quick]
"""

import numpy as np
import pandas as pd
from common import granite_problem, options, save
from matplotlib import pyplot as plt

import uqslope as uq

out, quick = options(__doc__)
published = granite_problem()
sharp = published.model
smooth = uq.InfiniteSlope(sharp.soil, 35, 2.0, uq.Richards("20.52 mm/h", initial_suction=20))
slopes = {
    "Green-Ampt": sharp,
    "Richards": smooth,
    "Richards, air entry 2 cm": smooth.replace({"air_entry": "2 cm"}),
}

figure, (fronts, safeties, growth) = plt.subplots(1, 3, figsize=(14, 4.2))
times, samples = np.linspace(0, 12, 7 if quick else 121), 32 if quick else 5000
table = {}
for (name, slope), colour in zip(slopes.items(), ("C0", "C1", "C2"), strict=True):
    for time in (2, 6):
        profile = slope.profile(time)
        fronts.plot(profile.pore_pressure, profile.depth, color=colour)
    safeties.plot(times, [slope.factor_of_safety(time) for time in times], label=name)
    problem = uq.Problem(slope, published.correlation)
    frame = uq.FailureOverTime(problem, times, samples=samples, seed=1).run().to_frame()
    growth.plot(frame.time, frame.pf, color=colour)
    growth.fill_between(frame.time, frame.pf_low, frame.pf_high, color=colour, alpha=0.2, lw=0)
    table[name] = np.interp([3, 5, 7, 10], frame.time, frame.pf)
fronts.set(xlabel="Pore pressure (kPa)", ylabel="Depth (m)", ylim=(2, 0))
fronts.set_title("Mean soil at 2 h and 6 h")
safeties.set(xlabel="Time (h)", ylabel="Factor of safety", title="Mean soil")
safeties.axhline(1, color="grey", linestyle="--", label="Fs = 1")
safeties.legend()
growth.set(xlabel="Time (h)", ylabel="Probability of failure", title="With 95 % bands")
save(figure, out / "against_richards.png")
print(pd.DataFrame(table, index=pd.Index([3, 5, 7, 10], name="Pf by (h)")).round(4))
