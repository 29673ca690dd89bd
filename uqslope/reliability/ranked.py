"""What results that rank the variables show of that."""

from __future__ import annotations

import pandas as pd


def ranking_table(gamma: pd.Series, interval: pd.DataFrame) -> pd.DataFrame:
    """γ with its interval and γ², the most important variable first."""
    columns = {"gamma": gamma, "gamma_low": interval["low"], "gamma_high": interval["high"]}
    table = pd.DataFrame(columns | {"importance": gamma**2})
    return table.sort_values("importance", ascending=False)


def leader_line(label: str, gamma: pd.Series | None, interval: pd.DataFrame) -> dict[str, str]:
    """The variable that matters most, with those that the intervals do not separate from it."""
    if gamma is None or gamma.isna().any():
        return {} if gamma is None else {label: "unknown: the failures do not rank the variables"}
    table = ranking_table(gamma, interval)
    sizes = table[["gamma_low", "gamma_high"]].abs()
    floor = (
        sizes.iloc[0].min() if table["gamma_low"].iloc[0] * table["gamma_high"].iloc[0] > 0 else 0
    )
    rivals = table["importance"][sizes.max(axis=1) >= floor]
    names = ", ".join(f"{name} ({100 * share:.0f} %)" for name, share in rivals.head(4).items())
    more = ", …" if len(rivals) > 4 else ""
    return {label: names if len(rivals) == 1 else f"not separated: {names}{more}"}
