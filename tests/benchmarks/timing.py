"""Timing and reporting for the benchmarks. Every speed is a ratio taken within one run."""

import atexit
import os
import sys
import time

_missed = []


def best(function, repeats=5, clock=time.perf_counter, warm=True):
    """The shortest of several warm runs, in seconds."""
    if warm:
        function()
    seconds = []
    for _ in range(repeats):
        start = clock()
        function()
        seconds.append(clock() - start)
    return min(seconds)


def show(label, value, unit="", *, at_most=None, at_least=None):
    """Print one figure. If it misses its target, the script ends with status 1."""
    met = (at_most is None or value <= at_most) and (at_least is None or value >= at_least)
    limit = f"≤ {at_most:,}" if at_most is not None else f"≥ {at_least:,}" if at_least else ""
    verdict = f"  target {limit}: {'met' if met else 'MISSED'}" if limit else ""
    number = f"{value:,.0f}" if value >= 1000 else f"{value:.3g}"
    print(f"  {label:<62}{number:>10} {unit:<10}{verdict}".rstrip(), flush=True)
    if not met:
        _missed.append(label)


@atexit.register
def _fail_on_a_miss():
    if _missed:
        sys.stdout.flush()
        os._exit(1)
