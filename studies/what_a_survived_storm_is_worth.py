"""The slope stood through a storm. How much safer does that make the next one?

The granite slope of Cho 2018 has survived 40 mm/h, for some hours. The next storm is 20.52 mm/h,
and each starts from 20 kPa of suction.

    python studies/what_a_survived_storm_is_worth.py [--out DIR] [--quick]
"""

import numpy as np
from common import granite_problem, options, save
from matplotlib import pyplot as plt

import uqslope as uq

out, quick = options(__doc__)
times, samples = np.arange(2, 10.1, 2 if quick else 0.25), 2000 if quick else 200_000
prior, past = granite_problem(), {"rain": "40 mm/h"}

problems = {"Nothing observed": prior}
for hours, error in [(3, 0.05)] if quick else [(2, 0.05), (3, 0.05), (3, 0), (4, 0.05)]:
    update = uq.Update(prior, uq.Survived(past, time=hours, error=error), seed=1).run()
    print(update, "\n")
    problems[f"Survived {hours} h, with a model error of {error:g}"] = update.problem

figure, (left, right) = plt.subplots(1, 2, figsize=(12, 4.6), width_ratios=(3, 2))
for label, problem in problems.items():
    curve = uq.FailureOverTime(problem, times, samples=samples, seed=1).run().to_frame()
    shown = curve[curve.pf > 10 / samples]
    (line,) = left.semilogy(shown.time, shown.pf, label=label)
    left.fill_between(shown.time, shown.pf_low, shown.pf_high, color=line.get_color(), alpha=0.2)
    print(f"{label}: Pf by {times[-1]:g} h is {curve.pf.iloc[-1]:.3g}")
left.set(xlabel="Time in the next storm (h)", ylabel="Probability of failure")
left.legend(fontsize="small")
update.plot(right).set_title(label, loc="left", fontsize="small", pad=24)
save(figure, out / "survived.png")
if not quick:
    update.report(out / "report.html")
