"""What do five years of two piezometers say about the next eleven?

A column with roots and leaky rock is updated on the water years 2003 to 2007, and then predicts
2008 to 2018, which it has not seen. FILE is CCmiddle_daily_2002_2018.csv, of the Cleveland Corral
landslide (Reid, Brien and LaHusen, U.S. Geological Survey, doi:10.5066/P1P9DMFX). Without it the
rain and the readings are invented.

    python studies/learning_from_piezometers.py [FILE] [--out DIR] [--quick]
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from common import options, save
from matplotlib import pyplot as plt

import uqslope as uq

path = Path(sys.argv.pop(1)) if sys.argv[1:] and not sys.argv[1].startswith("-") else None
out, quick = options(__doc__)
DEPTHS = [1.82, 3.69]  # of the sensors, in m
SLOW = "68 days"  # how long the model's error lasts at this site
first, split, last = (
    ("2002-12-01", "2003-03-01", "2003-04-01") if quick else ("2002-10-18", "2007-10", "2018-10")
)
days, rng = pd.date_range(first, last, inclusive="left"), np.random.default_rng(1)
summer = np.cos(2 * np.pi * (days.day_of_year - 196) / 365.25)

if path:
    table = pd.read_csv(path, skiprows=3, index_col=0).iloc[:-1]  # the last row holds a spike
    table = table.set_axis(pd.to_datetime(table.index, format="%m/%d/%Y")).reindex(days)
    # The gauge's running total starts again in each water year.
    total = table.iloc[:, -1].ffill()
    fallen = total.diff().where(lambda change: change > -50, total).clip(lower=0).fillna(0)
else:
    wet = rng.random(len(days)) < 0.27 - 0.25 * summer
    fallen = pd.Series(rng.gamma(0.7, 16, len(days)) * wet, days)
rain, demand = (
    uq.Rain.from_series(series, "mm", cumulative=False, stamp="start")
    for series in (fallen, pd.Series(1 + 0.8 * summer, days))
)

# Wide priors about round values. The angle, the depth and the strength are assumptions.
curve = uq.VanGenuchten(
    theta_s=uq.Normal(0.4, cov=0.15),
    theta_r=0.05,
    alpha=uq.Lognormal("4 1/m", cov=0.6),
    n=uq.ShiftedLognormal(1.3, shift=1, excess_cov=0.4),
    ks=uq.Lognormal("20 mm/h", cov=1),
    air_entry="2 cm",
)
roots = uq.Roots(
    uq.Lognormal(1.5, cov=0.3, bounds=(0.3, 4.5)),
    demand * uq.Lognormal(1.5, cov=0.3, name="transpiration_mm_day"),
    feddes=[0, 0, "4 m", "150 m"],
)
rock = uq.LeakyRock(uq.Lognormal("0.05 mm/h", cov=1))
# The mesh is coarse, since the update solves five years some thousands of times.
water = uq.Richards(rain, "3 m", base=rock, roots=roots, spacing=0.25, tolerance=0.01)
soil = uq.Soil(hydraulics=curve, cohesion=4, friction_angle=32, dry_unit_weight=16)
slope = uq.InfiniteSlope(soil, 18, 5, water)

noons = days + pd.Timedelta(hours=12)
if path:
    heads = (table.iloc[:, 1:3] / 100).set_axis(noons).set_axis(DEPTHS, axis=1)
else:
    true = slope.replace({"rock.ks": "0.03 mm/h", "roots.depth": 2}).history(noons, DEPTHS)
    heads = true.pivot(index="time", columns="depth")["pore_pressure"].clip(lower=0) / 9.81
    slow = pd.DataFrame(rng.normal(size=heads.shape), noons, DEPTHS).ewm(alpha=1 / 68, adjust=False)
    heads += slow.mean()
heads = heads.clip(lower=0)
seen, unseen = heads[heads.index < split], heads[heads.index >= split]
# An error of half the scatter of the years that are seen expects an efficiency of 0.75.
errors = (seen.std() / 2).clip(lower=0.1)


def sensors(part: pd.DataFrame) -> list[uq.Readings]:
    return [
        uq.Readings(part[z], z, error=errors[z], correlation_time=SLOW, quantity="head", floor=0)
        for z in DEPTHS
    ]


update = uq.Update(uq.Problem(slope), sensors(seen), samples=100 if quick else 200, seed=1).run()
update.save(out / "update.zip")
print(update, "\n")

figure, panels = plt.subplots(2, sharex=True, figsize=(11, 6))
for ax, depth, *bands in zip(
    panels, DEPTHS, update.readings, update.predict(sensors(unseen)), strict=True
):
    for name, band in zip(("seen", "unseen"), bands, strict=True):
        misses = band["observed"] - band["median"]
        efficiency = 1 - (misses**2).mean() / max(band["observed"].var(ddof=0), 1e-12)
        inside = band["observed"].between(band["low"], band["high"])
        print(
            f"{depth} m, {name}: efficiency {efficiency:.2f}; the 95 % band holds "
            f"{inside.mean():.0%}, and {inside[band['observed'] > 0.1].mean():.0%} on wet days"
        )
    update.plot_readings(pd.concat(bands), ax).axvline(pd.Timestamp(split), color="#444444")
panels[0].set_xlabel("")
panels[0].set_title(f"Updated left of the line{'' if path else '; invented readings'}", loc="left")
save(figure, out / "heads.png")
if not quick:
    update.report(out / "report.html")
