"""A least-squares fit of a column with roots and leaky rock to sixteen years of two piezometers.

The argument is the path of ``CCmiddle_daily_2002_2018.csv`` (Reid, Brien and LaHusen, U.S.
Geological Survey, doi:10.5066/P1P9DMFX). A second one is the path of a figure to save. This is a
fit to all years, and no prediction.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from cases import ROOT
from richards_cases import monitored_slope
from scipy import optimize

import uqslope as uq

DEFAULT = ROOT.parent / "shared" / "data" / "monitoring" / "CCmiddle_daily_2002_2018.csv"
TARGETS = {1.82: 0.55, 3.69: 0.7}  # the sensors' depths, and the efficiency to reach
# How each is written, its least and its most; then its value in each start. The sum of squares has
# several minima. The first start is a round guess, and the second comes from another solver's fit.
UNKNOWNS = {
    "ks": ("{} mm/h", 1, 500, 20, 26.9),
    "alpha": ("{} 1/m", 0.5, 20, 4, 7.72),
    "n": ("{}", 1.08, 2.5, 1.3, 1.175),
    "theta_s": ("{}", 0.25, 0.55, 0.4, 0.348),
    "rock.ks": ("{} mm/h", 0.005, 1, 0.05, 0.059),
    "roots.depth": ("{} m", 0.3, 4.5, 1.5, 1.765),
    "transpiration.rain_factor": ("{}", 0.3, 4, 1.5, 1.455),
}

path = Path(sys.argv[1]) if len(sys.argv) > 1 else DEFAULT
if len(sys.argv) == 1 and not path.exists():
    print("Skipped: give the path of the monitoring data.")
    sys.exit(0)

table = pd.read_csv(path, skiprows=3, index_col=0).iloc[:-1]  # the last row holds a spike
table.index = pd.to_datetime(table.index, format="%m/%d/%Y")
# The gauge's running total starts again in each water year. A row's rain falls on its own day.
total = table.iloc[:, -1].asfreq("D").ffill()
fallen = total.diff().where(lambda change: change > -50, total).clip(lower=0).fillna(0)
rain = uq.Rain.from_series(fallen, "mm", cumulative=False, stamp="start")
observed = np.maximum(table.iloc[:, 1:3].to_numpy() / 100, 0)
noons, start = table.index + pd.Timedelta(hours=12), monitored_slope(rain)


def slope_of(logs):
    values = zip(UNKNOWNS.items(), np.exp(logs).tolist(), strict=True)
    return start.replace({name: spec[0].format(value) for (name, spec), value in values})


def misses(slope):
    """In units of each sensor's own scatter, so that their squares add up to 1 − efficiency."""
    pressures = slope.history(noons, list(TARGETS)).pore_pressure.to_numpy().reshape(-1, 2)
    scatter = np.sqrt(np.nansum((observed - np.nanmean(observed, axis=0)) ** 2, axis=0))
    return np.nan_to_num(np.maximum(pressures / 9.81, 0) - observed) / scatter


def fitted(guess):
    # About 1, relative steps change each value by 1 %, which is well clear of the solver's noise.
    fit = optimize.least_squares(
        lambda x: misses(slope_of(guess + x - 1)).ravel(),
        np.ones(len(guess)),
        bounds=(low - guess + 1, high - guess + 1),
        diff_step=0.01,
        ftol=1e-3,
        max_nfev=20,
    )
    print(f"A start ends at a sum of squares of {2 * fit.cost:.3f}")
    return fit.cost, guess + fit.x - 1


low, high, *guesses = np.log([spec[1:] for spec in UNKNOWNS.values()]).T
_, logs = min(map(fitted, guesses), key=lambda fit: fit[0])
for (name, spec), value in zip(UNKNOWNS.items(), np.exp(logs), strict=True):
    print(f"  {name} = {spec[0].format(f'{value:.4g}')}")
efficiencies = 1 - (misses(slope_of(logs)) ** 2).sum(axis=0)
for (depth, target), found in zip(TARGETS.items(), efficiencies, strict=True):
    print(f"Nash-Sutcliffe efficiency at {depth} m: {found:.3f} (target {target})")
if len(sys.argv) > 2:
    panels = slope_of(logs).plot_history(noons, list(TARGETS))
    panels[1].plot(noons, 9.81 * observed, ".", markersize=0.5, color="#444444")
    panels[0].figure.savefig(sys.argv[2], dpi=150)
sys.exit(int((efficiencies < list(TARGETS.values())).any()))
