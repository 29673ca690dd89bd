"""Every method's answer to a gauntlet problem, scored against plain Monte Carlo."""

import math
import time
import warnings

import numpy as np
from gauntlet import curve_times
from scipy import stats

import uqslope as uq

SAMPLERS = ["MonteCarlo", "ImportanceSampling", "SubsetSimulation", "curve"]
METHODS = ["Form", "Sorm", *SAMPLERS, "Comparison"]


def study(method, case, seed):
    """With its defaults, but for the size of what would take longer than the truth itself."""
    problem, hours, size = case.problem, case.time, max(case.samples // 20, 1000)
    if method in ("curve", "Comparison") and hours is None:
        return uq.Comparison(problem, samples=size, seed=seed) if method == "Comparison" else None
    if method == "curve":
        return uq.FailureOverTime(
            problem, curve_times(case), samples=4000, seed=seed, sampling="importance"
        )
    if method == "Comparison":
        return uq.Comparison(problem, [hours], samples=size, seed=seed)
    sizes = {"MonteCarlo": {"samples": size}, "SubsetSimulation": {"samples": min(size, 5000)}}
    return getattr(uq, method)(problem, hours, seed=seed, **sizes.get(method, {}))


def _judged(pf, interval, gamma, failures, truth):
    """One answer against the truth, whose own 95 % error counts in the answer's favour."""
    low, high = stats.binomtest(int(failures), truth.samples).proportion_ci()
    exact = failures / truth.samples
    row = {"pf": pf, "truth": exact, "ratio": pf / exact, "angle": math.nan}
    row["wrong"] = not low / 1.4 <= pf <= 1.4 * high
    if interval is not None:
        # Twice its interval, as a factor on Pf. A sample with no failure has only a bound.
        ends = (interval[0] ** 2 / pf, interval[1] ** 2 / pf) if pf else interval
        row["wrong"] &= not (ends[0] <= high and low <= ends[1])
        # The two errors are independent, so they add in squares.
        own, its = (
            (interval[1] - pf, exact - low) if pf < exact else (pf - interval[0], high - exact)
        )
        row["covered"] = abs(pf - exact) <= math.hypot(own, its)
    if gamma is not None and truth.gamma is not None and not np.isnan(gamma).any():
        row["angle"] = float(np.degrees(np.arccos(min(gamma @ truth.gamma, 1))))
        row["wrong"] |= row["angle"] > math.hypot(20, 2 * truth.angle)
    return row


def score(method, case, truth, seed):
    """A row for each answer that the method gives: ``warned`` if it doubts them, or raises."""
    if (chosen := study(method, case, seed)) is None:
        return []
    start = time.process_time()
    try:
        with warnings.catch_warnings(action="ignore", category=uq.UqslopeWarning):
            result = chosen.run()
    except uq.ConvergenceError:
        return [{"method": method, "warned": True, "wrong": False, "raised": True}]
    shared = {
        "method": method,
        "warned": not result.reliable,
        "seconds": time.process_time() - start,
    }
    failures = truth.failures[-1]
    if method == "curve":
        table, last = result.to_frame(), len(result.times) - 1
        rows = [
            _judged(
                x.pf,
                (x.pf_low, x.pf_high),
                result.gamma.iloc[row].to_numpy() if row == last else None,
                count,
                truth,
            )
            for (row, x), count in zip(table.iterrows(), truth.failures, strict=True)
            if count >= 10
        ]
    elif method == "Comparison":
        x = result.to_frame().iloc[0]
        rows = [_judged(x.pf_sampled, (x.pf_low, x.pf_high), None, failures, truth)]
        rows[0]["wrong"] |= bool(
            x.agrees and _judged(x.pf_form, None, None, failures, truth)["wrong"]
        )
    else:
        gamma = result.gamma if method in SAMPLERS else result.declared_gamma
        rows = [
            _judged(result.pf, getattr(result, "interval", None), gamma.to_numpy(), failures, truth)
        ]
        shared["runs"] = result.evaluations
    return [shared | row for row in rows]
