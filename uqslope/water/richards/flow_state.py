"""Everything that the compiled steps know about one column, as one NumPy record.

Each quantity is an array of its own at a fixed place in the record. That lets the compiler work on
several nodes at once, and lets functions pass one pointer.

Lengths are vertical and fluxes are for a unit of plan area, positive downwards. Face ``i`` lies
above node ``i``: the first is the surface, and the one after the last node is the base. Where two
layers meet, each has a node, and the two share one head across a *joint*, a face of no length.
"""

from __future__ import annotations

import numpy as np

from uqslope.protocols import Array
from uqslope.water.richards.curve_table import Records

MOST_NODES = 8192
# Loops over nodes run on to a multiple of this, through nodes that hold and carry nothing.
LANES = 8

# Leaky rock is free drainage through a last face with a ks of its own.
IMPERMEABLE, WATER_TABLE, FREE_DRAINAGE = range(3)

_SCALARS = (
    "tolerance",
    "rain",  # m/h
    "evaporation",  # m/h, potential
    "transpiration",
    "evaporating",  # m/h, actual
    "root_depth",  # zero without roots
    "elapsed",  # h since the weather last changed
    "step",  # h, the last one taken
    "next_step",
    "fallen",  # m of rain so far
    "leak",  # m/h that Newton's method has left unbalanced in this step
    "leaked",  # m of it so far
)
_COUNTS = (
    "size",  # how many nodes there are
    "padded",  # that, rounded up to a multiple of LANES
    "joint_count",
    "base",
    "continues",  # whether the last step is a guide to the next
    "rooted",  # how many nodes, from the surface down, can have a sink
    "work",  # Newton iterations since the weather last changed
)
# The arrays that describe a column. All others start at zero.
GIVEN = (
    "depth",
    "cell",  # the length that belongs to the node
    "room",  # m of water that the cell holds between θr and θs
    "head",
    "ks",  # of a face
    "rise",  # the gain in head across a face when water is at rest, Δz cos²β
    "per_rise",  # one over that; zero at a joint
)
_OF_NODES = (
    "saturation",
    "conductivity",  # kr
    "log_conductivity",
    # The row of the table in which the head lies.
    "row_head",
    "next_row_head",
    "row_saturation",
    "row_conductivity",
    "row_log_conductivity",
    "capacity",
    "steepness",
    # What earlier steps left.
    "initial_saturation",
    "old_head",
    "old_saturation",
    "saturation_rate",
    "head_rate",
    "stress_rate",
    # What roots take, and the air from the first cell.
    "roots",  # the cell's share of them
    "demand",  # m/h that they ask for in this step
    "sink",  # m/h
    "sink_slope",  # its derivative by the head
    "sink_head",  # at which those two hold
    # Newton's method.
    "residual",
    "offset",
    "coupling",
)
_OF_FACES = (
    "peclet",
    "fitting",
    "fitting_slope",
    "flux",
    "by_upper_log",  # its derivative by ln kr of the node above
    "by_lower_log",
    "conductance",  # by the head above at constant kr, and minus that by the head below
    "old_flux",  # the mean over the last step
    "memory",  # the share of old_flux in mean_flux
    "mean_flux",  # over this step
)
_ARRAYS = GIVEN + _OF_NODES + _OF_FACES
_INDICES = (
    "row",
    "first_row",  # of the table of the node's soil
    "joints",  # their faces, from the base up
)

# A length that is no power of two keeps the arrays from evicting each other from the cache.
_LENGTH = MOST_NODES + 104
FLOW = np.dtype(
    [(name, np.float64, _LENGTH) for name in _ARRAYS]
    + [(name, np.int64, _LENGTH) for name in _INDICES]
    + [(name, np.float64) for name in _SCALARS]
    + [("feddes", np.float64, 4)]  # heads (m), each below the one before
    + [(name, np.int64) for name in _COUNTS],
    align=True,
)


def arrays(flows: Records) -> Array:
    """The first flow's arrays of floats, as the rows of one view."""
    return flows.view(float)[: len(_ARRAYS) * _LENGTH].reshape(-1, _LENGTH)
