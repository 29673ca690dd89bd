"""How few runs of an external program give a probability of failure?

programs/wedge.py stands for your own: it reads a file, takes one sample, and prints three decimals.
Active learning and FORM drive it, and importance sampling checks them with thousands of runs.

    python studies/how_few_runs_of_my_program.py [--out DIR] [--quick]
"""

import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from common import options, save
from matplotlib import pyplot as plt

import uqslope as uq

out, quick = options(__doc__)
COMMAND = [sys.executable, "-S", str(Path(__file__).resolve().parent / "programs" / "wedge.py")]


def run_wedge(**inputs: float) -> float:
    """One run, in a folder of its own, so that several can go at once."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "cut.in").write_text("".join(f"{key} {x!r}\n" for key, x in inputs.items()))
        subprocess.run([*COMMAND, "cut.in", "cut.out"], cwd=folder, check=True, timeout=60)
        return float((folder / "cut.out").read_text().split("FACTOR OF SAFETY")[1])


cut = {
    "height": 8,
    "angle": 55,
    "unit_weight": 19,
    "cohesion": uq.Lognormal(20, cov=0.25),
    "friction": uq.Lognormal(30, cov=0.1),
    "ru": uq.Lognormal(0.15, cov=0.3),
}
problem = uq.Problem(uq.Model(run_wedge, cut, vectorised=False, precision=1e-3))

# Threads are enough: each only waits for its program.
with ThreadPoolExecutor(4) as pool:
    study = uq.ActiveLearning(problem, batch=4, seed=1)
    learnt = study.run(executor=pool, checkpoint=out / "runs.checkpoint")
    print(learnt)
    others = {}
    if not quick:
        others["FORM"] = uq.Form(problem, check_samples=0).run(executor=pool)
        others["Importance sampling"] = uq.ImportanceSampling(problem, seed=1).run(executor=pool)
        learnt.report(out / "active_learning.html")
learnt.runs.to_csv(out / "runs.csv", index=False)

figure, ax = plt.subplots(figsize=(7, 4.2))
learnt.plot(ax)
for (name, result), dashes in zip(others.items(), (":", "--"), strict=False):
    print(f"{name}: Pf = {result.pf:.3g} from {result.calls:,} runs")
    ax.axhline(result.pf, color="k", linestyle=dashes, label=f"{name}, {result.calls:,} runs")
ax.legend(fontsize="small")
save(figure, out / "bounds_closing.png")
