"""A small slope program, of the kind that reads one file and writes another.

It finds the least factor of safety of a plane wedge through the toe of a cut, with a pore
pressure ratio, and prints it to three decimals.

    python wedge.py INPUT OUTPUT

INPUT has a line "name value" for each of height (m), angle and friction (degrees), cohesion (kPa),
unit_weight (kN/m3) and ru.
"""

import sys
from math import cos, radians, sin, tan


def wedge(dip: float, given: dict[str, float]) -> float:
    """The factor of safety of the plane with this dip, in radians."""
    height = given["height"]
    weight = (
        given["unit_weight"] * height**2 / 2 * (1 / tan(dip) - 1 / tan(radians(given["angle"])))
    )
    normal = max(weight * (cos(dip) - given["ru"] / cos(dip)), 0.0)
    strength = given["cohesion"] * height / sin(dip) + normal * tan(radians(given["friction"]))
    return strength / (weight * sin(dip))


with open(sys.argv[1], encoding="utf-8") as source:
    numbers = {name: float(value) for name, value in map(str.split, source)}
least, degrees = min(
    (wedge(radians(dip), numbers), dip)
    for dip in (numbers["angle"] * i / 500 for i in range(1, 500))
)
with open(sys.argv[2], "w", encoding="utf-8") as target:
    target.write(f"CRITICAL PLANE   {degrees:8.1f}\nFACTOR OF SAFETY {least:8.3f}\n")
