"""What a result or a fit says, in plain sentences. It goes by attributes, not by class."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from uqslope.reliability.ranked import contenders, ranked_contenders
from uqslope.reliability.sampling.estimates import reliability_index
from uqslope.reporting.numbers import chances, number, odds, quantity
from uqslope.reporting.symbols import Names
from uqslope.reporting.wording import reworded, sentence
from uqslope.summary import Summary

_MOST_NAMED, _MOST_CASES = 4, 8
_NO_RANKING = "The samples that failed are too few, or too unlike, to rank the inputs."


def sentences(summary: Summary, names: Names) -> list[str]:
    """The summary of one result or fit: the usual findings, and then its own."""
    found = list(_answer(summary, names))
    if np.any(getattr(summary, "pf", 1)):
        found += _ranking(summary, names)
    found += [sentence(text, names) for text in summary.sentences()]
    if not found:
        found = [sentence(f"{key}: {text}.", names) for key, text in summary.headline().items()]
    return [*_failure(summary), *found]


def _and(parts: Iterable[str]) -> str:
    *others, last = parts
    return f"{', '.join(others)} and {last}" if others else last


def _failure(summary: Any) -> Iterator[str]:
    """What counts as failure, where that is not Fs ≤ 1."""
    settings = summary.record.settings if hasattr(summary, "record") else {}
    threshold = settings.get("threshold")
    if "returns" in settings:
        yield "Failure here means a margin of zero or less."
    elif isinstance(threshold, float) and threshold != 1 and not settings.get("thresholds"):
        yield f"Failure here means a factor of safety of {number(threshold, 6)} or less."


def _estimate(pf: float, low: float = math.nan, high: float = math.nan) -> str:
    """Completes "The probability of failure is"."""
    bounded = low <= pf <= high
    if not pf:
        bound = (
            f"below {chances(high)[0]}, with 95 % confidence" if bounded else "too small to find"
        )
        return f"{bound}: no failure was found, which does not show that there can be none"
    if pf == 1 and bounded:
        return f"above {chances(low)[0]}, with 95 % confidence: every sample failed"
    texts = chances(pf, low, high) if bounded else chances(pf)
    text = texts[0] + (f", or about {odds(pf)}" if pf < 0.1 else "")
    return text + (f" (95 % interval {texts[1]} to {texts[2]})" if bounded else "")


def _index(pf: float) -> Iterator[str]:
    if 0 < pf < 1:
        index = f"{reliability_index(pf):z.2f}".replace("-", "−")
        yield f"That is a reliability index of {index}."


def _answer(summary: Any, names: Names) -> Iterator[str]:
    pf, frame = getattr(summary, "pf", None), summary.to_frame()
    if hasattr(summary, "cases"):
        yield from _sweep(summary, names)
    elif hasattr(summary, "value"):
        return  # a design, whose interval is not that of a probability
    elif isinstance(pf, float):
        yield from _probability(summary, pf)
    elif hasattr(summary, "times") and "pf_low" in frame:
        yield from _over_time(frame)
    elif "agrees" in frame:
        yield from _comparison(frame)
    elif {"duration", "probability", "intensity_mm_h"} <= set(frame):
        yield from _thresholds(frame)
    elif not hasattr(summary, "record"):
        yield from _fit(summary, frame, names)


def _probability(result: Any, pf: float) -> Iterator[str]:
    time = result.record.settings.get("time")
    lead = "The probability of failure" + ("" if time is None else f" by {quantity(time, 'h')}")
    if not hasattr(result, "check_pf"):
        yield f"{lead} is {_estimate(pf, *getattr(result, 'interval', None) or ())}."
        yield from _index(pf)
        return
    unchecked = math.isnan(result.check_pf)
    method = f"an approximate method ({result.title})" + " that was not checked" * unchecked
    yield f"{lead} is {_estimate(pf)}, by {method}."
    yield from _index(pf)
    if not unchecked:
        yield f"By a sampled check it is {_estimate(result.check_pf, *result.check_interval)}."


def _over_time(frame: pd.DataFrame) -> Iterator[str]:
    first, last = frame.iloc[0], frame.iloc[-1]
    estimate = _estimate(last.pf, last.pf_low, last.pf_high)
    yield f"The probability of failure by {quantity(last.time, 'h')} is {estimate}."
    yield from _index(last.pf)
    if len(frame) > 1 and first.pf:
        when = f"By {quantity(first.time, 'h')}" if first.time else "At the start"
        yield f"{when} it is {chances(first.pf)[0]}."
    passed = {
        frame["time"][frame["pf"] >= level].iloc[0]: chances(level)[0]
        for level in (0.01, 0.1, 0.5)
        if first.pf < level <= frame["pf"].iloc[:-1].max()
    }
    if passed:
        levels = (f"{level} by {quantity(time, 'h')}" for time, level in passed.items())
        yield f"It has passed {_and(levels)}."


def _comparison(frame: pd.DataFrame) -> Iterator[str]:
    timed, last = frame.columns[0] == "time", frame.iloc[-1]
    places = [quantity(value, "h" if timed else "") for value in frame.iloc[:, 0]]
    where = f"by {places[-1]}" if timed else f"for a threshold of {places[-1]}"
    estimate = _estimate(last["pf_sampled"], last["pf_low"], last["pf_high"])
    yield f"From samples, the probability of failure {where} is {estimate}."
    wrong = [place for place, agrees in zip(places, frame["agrees"], strict=True) if not agrees]
    yield (
        f"The quick first-order method (FORM) is confirmed by sampling in "
        f"{len(frame) - len(wrong)} of {len(frame)} cases"
        + (f", but not at {'' if timed else 'a threshold of '}{_and(wrong)}." if wrong else ".")
    )


def _thresholds(frame: pd.DataFrame) -> Iterator[str]:
    for probability, rows in frame.groupby("probability"):
        lead, rates = f"A probability of failure of {chances(probability)[0]}", rows.intensity_mm_h
        reached = rows[rates > 0]
        if len(reached):
            ends = reached.iloc[sorted({0, len(reached) - 1})]
            storms = [
                f"{quantity(rate, 'mm/h', 3)} for {quantity(hours, 'h')}"
                for hours, rate in zip(ends["duration"], ends["intensity_mm_h"], strict=True)
            ]
            yield f"{lead} is reached under steady rain of {', or of '.join(storms)}."
        if (rates == 0).any():
            yield f"{lead} is reached without any rain."
        elif not len(reached):
            yield f"{lead} is not reached by any of the storms that were tried."


def _sweep(result: Any, names: Names) -> Iterator[str]:
    swept = _and(names.label(name) for name in result.parameters)
    yield f"The analysis was repeated for {len(result)} cases, which differ in {swept}."
    cases = list(zip(result.labels(), result.results, strict=True))
    if len(cases) > _MOST_CASES:
        yield "The first and the last are given here, and all in the table."
        cases = [cases[0], cases[-1]]
    for label, case in cases:
        for text in [*_answer(case, names), *case.sentences(), *_ranking(case, names)][:1]:
            yield f"With {reworded(label, names)}, {text[0].lower()}{text[1:]}"


def _fit(fit: Any, frame: pd.DataFrame, names: Names) -> Iterator[str]:
    if hasattr(fit, "best"):
        best, *others = (reworded(name, names) for name in frame.index)
        close = [x for x, gap in zip(others, frame["delta_aic"].iloc[1:], strict=True) if gap < 2]
        if close:
            yield f"The data do not choose between the {_and([best, *close])} curves."
        else:
            yield f"Of {len(frame)} retention curves, the {best} curve fits the data best."
        fit = fit.best
    if hasattr(fit, "rmse") and hasattr(fit, "_curve"):
        yield (
            f"A {reworded(type(fit._curve).__name__, names)} curve follows the {len(fit.points)} "
            f"measurements with a typical error of {number(fit.rmse, 2)}, and has an air-entry "
            f"value of {quantity(fit._curve.air_entry_value(), 'kPa', 3)}."
        )
    elif {"distribution", "mean", "std", "unit"} <= set(frame) and frame.index.name:
        for name, row in frame.iterrows():
            law = reworded(row["distribution"], names).lower()
            mean, std = (quantity(row[key], row["unit"], 3) for key in ("mean", "std"))
            yield (
                f"{names.title(str(name))} is taken as {law}, with a mean of {mean} and a standard "
                f"deviation of {std}."
            )


def _ranking(summary: Any, names: Names) -> Iterator[str]:
    gamma, interval = getattr(summary, "gamma", None), getattr(summary, "gamma_interval", None)
    if hasattr(summary, "shapley"):
        table = summary.to_frame()
        rivals = contenders(table["shapley"], table["shapley_low"], table["shapley_high"])
        failure = summary.record.settings.get("output") == "failure"
        whole = "the uncertainty " + ("about failure" if failure else "in the factor of safety")
        yield _leaders(rivals, len(table), whole, names)
    elif isinstance(gamma, pd.DataFrame) and interval is not None and hasattr(summary, "times"):
        yield from _ranking_over_time(gamma, interval, names)
    elif isinstance(gamma, pd.Series) and gamma.isna().any():
        yield _NO_RANKING
    elif isinstance(gamma, pd.Series) and interval is not None:
        yield _leaders(ranked_contenders(gamma, interval), len(gamma), "the importance", names)
    elif isinstance(gamma, pd.Series) and getattr(summary, "reliable", None) is not False:
        declared = getattr(summary, "declared_gamma", None)
        shares = (gamma if declared is None else declared) ** 2
        if len(shares) > 1:
            yield (
                f"The shares of the importance include {_shares(shares.nlargest(3), names)}; the "
                "method gives no intervals by which to tell them apart."
            )


def _ranking_over_time(gamma: pd.DataFrame, interval: pd.DataFrame, names: Names) -> Iterator[str]:
    rivals = {
        time: ranked_contenders(row, interval.loc[time].unstack(0))
        for time, row in gamma.dropna().iterrows()
    }
    if not rivals:
        yield _NO_RANKING
        return
    last = max(rivals)
    text = _leaders(rivals[last], gamma.shape[1], "the importance", names)
    if gamma.shape[1] == 1:
        yield text
        return
    yield f"For failure by {quantity(last, 'h')}, {text[0].lower()}{text[1:]}"
    for time, shares in rivals.items():
        if len(shares) == 1 and shares.index[0] not in rivals[last].index:
            yield f"Earlier, for failure by {quantity(time, 'h')}, it is {_shares(shares, names)}."
            break


def _shares(shares: pd.Series, names: Names) -> str:
    parts = [
        f"{names.label(name)} ({np.clip(100 * x, 0, 100):.0f}\xa0%)" for name, x in shares.items()
    ]
    more = len(parts) - _MOST_NAMED
    return _and(parts if more <= 1 else [*parts[:_MOST_NAMED], f"{more} others"])


def _leaders(rivals: pd.Series, count: int, whole: str, names: Names) -> str:
    """The input that matters most, only if the intervals separate it from all the others."""
    if count == 1:
        return f"The only uncertain input is {names.label(rivals.index[0])}."
    if len(rivals) == 1:
        name, share = names.label(rivals.index[0]), 100 * min(rivals.iloc[0], 1)
        return f"The input that matters most is {name}, with {share:.0f}\xa0% of {whole}."
    return (
        f"The analysis cannot tell which input matters most: {_shares(rivals, names)} have shares "
        f"of {whole} that are too close to separate."
    )
