"""Updates against known answers over many seeds, and on soils whose truth is known."""

import warnings

import numpy as np
import pandas as pd
from benchmarks.timing import show
from cases import granite_problem
from updating_cases import (
    GRANITE,
    PROOF,
    TESTS,
    frame_likelihood,
    frame_problem,
    normal_problem,
    seepage_problem,
    synthetic_readings,
)

import uqslope as uq

SEEDS, TRUTHS = range(1000, 1020), range(2000, 2100)
SENSED = ["theta_s", "alpha", "ks"]
covered = []


def compare(label, found, exact, own_error=0.0):
    """The mean over the seeds, in standard errors: its own and the reference's."""
    found = np.asarray(found, dtype=float)
    error = np.hypot(found.std(ddof=1) / np.sqrt(len(found)), own_error)
    away = abs(found.mean() - exact) / (error or 1.0)
    show(f"{label}: {found.mean():.5g} for {exact:g}", away, "errors", at_most=3.5)


def updates(problem, seen):
    return [uq.Update(problem, seen, seed=seed).run() for seed in SEEDS]


def compare_pf(label, study, results, exact, **options):
    runs = [study(x.problem, seed=x.seed, **options).run() for x in results]
    covered.extend(run.interval[0] <= exact <= run.interval[1] for run in runs)
    compare(label, [run.pf for run in runs], exact)


def counted_error(share, samples):
    return np.sqrt(share * (1 - share) / samples)


warnings.simplefilter("ignore", uq.UqslopeWarning)
for name, (seen, evidence, exact) in GRANITE.items():
    results = updates(granite_problem(), seen)
    compare(
        f"{name}, evidence", [x.evidence for x in results], evidence, counted_error(evidence, 4e6)
    )
    studies = (
        uq.FailureOverTime(x.problem, [5, 7, 10], samples=20_000, seed=x.seed) for x in results
    )
    curves = np.transpose([study.run().pf for study in studies])
    for time, found, pf in zip((5, 7, 10), curves, exact, strict=True):
        compare(f"    Pf by {time} h", found, pf, counted_error(pf, 4e6 * evidence))

results = updates(normal_problem(), TESTS)
compare("tested, mean", [x.posterior.resistance.mean() for x in results], 11.17647)
compare("    standard deviation", [x.posterior.resistance.std() for x in results], 0.48507)
compare("    ln evidence", [x.log_evidence for x in results], -5.90118)
compare_pf("    Pf", uq.ImportanceSampling, results, 8.5735e-5)
results = updates(normal_problem(), PROOF)
compare("proof load, mean", [x.posterior.resistance.mean() for x in results], 10.5752)
compare("    evidence", [x.evidence for x in results], 0.841345)
compare_pf("    Pf", uq.MonteCarlo, results, 0.014474)
compare_pf("    by importance sampling", uq.ImportanceSampling, results, 0.014474)
results = updates(frame_problem(), uq.Likelihood(frame_likelihood))
compare("frame, mean", [x.posterior.x1.mean() for x in results], 1.117, 3e-4)
compare("    standard deviation", [x.posterior.x1.std() for x in results], 0.662, 3e-4)
compare("    P(x1 < 1)", [(x.posterior.x1 < 1).mean() for x in results], 0.531, 3e-4)
compare("    evidence", [x.evidence for x in results], 1.5095e-3)
compare_pf("    P(x1 < 1) as a Pf", uq.MonteCarlo, results, 0.531, samples=10_000)
show(
    f"of {len(covered)} intervals of Pf, those that cover", 100 * np.mean(covered), "%", at_least=88
)

problem, tables = seepage_problem(), []
for seed in TRUTHS:
    truth, sensors = synthetic_readings(problem, seed, [2, 6, 12, 24, 48], [0.5, 2], 0.05)
    result = uq.Update(problem, sensors, samples=1000, seed=seed).run()
    doubted = any("hardly" in text or "correlation_time" in text for text in result.warnings)
    tables.append(result.to_frame().assign(truth=truth, doubted=doubted or not result.reliable))
table = pd.concat(tables)
inside = table.truth.between(table.low, table.high)
show(f"{len(TRUTHS)} truths: 95 % intervals that cover", 100 * inside.mean(), "%", at_least=90)
show("    of the variables that are sensed", 100 * inside[SENSED].mean(), "%", at_least=90)
widths = (table.high - table.low) / (table.prior_high - table.prior_low)
for name in SENSED:
    show(f"    mean width over the prior's, {name}", widths[name].mean(), at_most=0.5)
show("    updates that are doubted", 100 * table.doubted.mean(), "%", at_most=5)

calls = []
for seed in TRUTHS[:3]:
    _, sensors = synthetic_readings(problem, seed, np.linspace(0.5, 48, 125), [0.5, 1, 2, 2.5], 0.5)
    calls.append(uq.Update(problem, sensors, seed=seed).run().calls)
show("five variables and 500 readings: the most runs", max(calls), at_most=12_000)
