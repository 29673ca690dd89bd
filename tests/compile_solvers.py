"""Fills Numba's cache, so that the test workers do not each compile the same loops."""

from cases import granite_soil
from column_cases import gardner_slope

import uqslope as uq

soil = granite_soil().replace({"air_entry": "2 cm"})
uq.InfiniteSlope(soil, 35, 2, uq.Richards("20 mm/h", 20)).factor_of_safety(time=1)
uq.FiniteSlope(soil, 10, 35).factor_of_safety()
gardner_slope().factor_of_safety(time=1)
