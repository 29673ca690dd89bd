"""What results that rank the variables show of that."""

from __future__ import annotations

import pandas as pd


def ranking_table(gamma: pd.Series, interval: pd.DataFrame) -> pd.DataFrame:
    """γ with its interval and γ², the most important variable first."""
    columns = {"gamma": gamma, "gamma_low": interval["low"], "gamma_high": interval["high"]}
    table = pd.DataFrame(columns | {"importance": gamma**2})
    return table.sort_values("importance", ascending=False)


def contenders(shares: pd.Series, low: pd.Series, high: pd.Series) -> pd.Series:
    """The greatest share, followed by those whose intervals reach up to its own."""
    ranked = shares.sort_values(ascending=False)
    return ranked[~(high[ranked.index] < low[ranked.index[0]])]


def ranked_contenders(gamma: pd.Series, interval: pd.DataFrame) -> pd.Series:
    """`contenders` among the γ², given the interval of γ."""
    squares = interval[["low", "high"]] ** 2
    least = squares.min(axis=1).where(interval["low"] * interval["high"] > 0, 0.0)
    return contenders(gamma**2, least, squares.max(axis=1))


def leader_line(label: str, gamma: pd.Series | None, interval: pd.DataFrame) -> dict[str, str]:
    """The variable that matters most, with those that the intervals do not separate from it."""
    if gamma is None or gamma.isna().any():
        return {} if gamma is None else {label: "unknown: the failures do not rank the variables"}
    rivals = ranked_contenders(gamma, interval)
    names = ", ".join(f"{name} ({100 * share:.0f} %)" for name, share in rivals.head(4).items())
    more = ", …" if len(rivals) > 4 else ""
    return {label: names if len(rivals) == 1 else f"not separated: {names}{more}"}
