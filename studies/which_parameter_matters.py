"""Which hydraulic parameter is to blame, and when?

The granite soil of Cho 2018, ranked through a storm by its failed samples and by Shapley effects.
Early on, failure needs a soil with little room for water. Once the front has reached the bedrock in
nearly every soil, only strength is left.

    python studies/which_parameter_matters.py [--out DIR] [--quick]
"""

import pandas as pd
from common import granite_problem, options, save
from matplotlib import pyplot as plt

import uqslope as uq

out, quick = options(__doc__)
problem = granite_problem()
times = {"time": [7] if quick else [3, 4, 5, 6, 7, 8, 10, 12, 15]}
hydraulic = ["theta_s", "alpha", "n", "ks"]

storm = uq.FailureOverTime(problem, times["time"], samples=2000 if quick else 10**6, seed=1).run()
form = uq.Form(problem, time=7).run()
sensitivity = uq.Sensitivity(
    problem, 7, output="failure", samples=1000 if quick else 200_000, seed=1
)
shapleys = uq.Sweep(sensitivity, times).run()

for title, column in {
    "Importance factors γ²": storm.importance.T,
    "Shapley effects on failure": {time: result.shapley for time, result in shapleys.items()},
}.items():
    table = pd.DataFrame(column).T.rename_axis("time")
    table["hydraulic ranking"] = [
        " > ".join(row.nlargest(4).index) for _, row in table[hydraulic].iterrows()
    ]
    print(f"{title}\n{table.round(3).to_string()}\n")

figure, grid = plt.subplots(2, 2, figsize=(12, 8))
storm.plot_importance(grid[0, 0]).set_title("Failed samples, through the storm")
shapleys.plot(grid[0, 1]).set_title("Shapley effects on failure, through the storm")
form.plot(grid[1, 0]).set_title("FORM at 7 h")
shapleys[7].plot(grid[1, 1]).set_title("Variance of failure at 7 h")
save(figure, out / "ranking.png")
if not quick:
    form.report(out / "form.html")
    shapleys[7].report(out / "sensitivity.html")
