"""Srivastava and Yeh's column by inverting its Laplace transform in high precision.

It shares nothing with the package: no series, no images and no remainders.
"""

import mpmath as mp


def column(length, depth, time, antecedent, steps, digits=40):
    """ln k and ∫k dx, all scaled. ``steps`` holds pairs (start, flux from then on)."""
    with mp.workdps(digits):
        length, depth, time, before = map(mp.mpf, (length, depth, time, antecedent))
        height = length - depth

        def k_of(s):
            r = mp.sqrt(s + 0.25)
            surface = s * (mp.sinh(length * r) / 2 + r * mp.cosh(length * r))
            return mp.exp(depth / 2) * mp.sinh(height * r) / surface

        def stored_of(s):
            # What has come in, less what has flowed on past the point: k + dk/dy.
            r = mp.sqrt(s + 0.25)
            surface = s * (mp.sinh(length * r) / 2 + r * mp.cosh(length * r))
            flux = mp.exp(depth / 2) * (mp.sinh(height * r) / 2 + r * mp.cosh(height * r)) / surface
            return (1 / s - flux) / s

        k = before + (1 - before) * mp.exp(-height)
        stored = before * depth + (1 - before) * (mp.exp(-height) - mp.exp(-length))
        for start, flux in steps:
            if time > start:
                k += (flux - before) * mp.invertlaplace(k_of, time - start)
                stored += (flux - before) * mp.invertlaplace(stored_of, time - start)
                before = mp.mpf(flux)
        return float(mp.log(k)), float(stored)


def misfit(rng, longest):
    """The package's errors in ln k and in the mean k, for one random column, rain and point."""
    import numpy as np

    from uqslope.water.srivastava_yeh.step_response import superpose

    length = np.exp(rng.uniform(np.log(0.01), np.log(longest)))
    depth = length * rng.choice([0, 1e-3, rng.random(), rng.random(), rng.random(), 0.999])
    scale = rng.choice([length**2 / 30, min(length, length**2), 4 * length])
    time = scale * 10 ** rng.choice([rng.uniform(-5, 1.5), rng.uniform(-0.3, 0.3)])
    starts = np.append(0, np.sort(time * rng.random(rng.integers(3)) ** 3))
    fluxes = rng.random(len(starts)) * (rng.random(len(starts)) < 0.7)
    antecedent = rng.choice([0, 1e-9, rng.random()])
    steps = list(zip(starts, fluxes, strict=True))
    log_k, stored = column(length, depth, time, antecedent, steps, 30 + int(length))
    scaled = np.array([[length], [1], [antecedent], [1]])
    point = np.array([depth]), np.array([time]), np.zeros(1, np.intp)
    found = superpose(*point, scaled, starts, fluxes.reshape(-1, 1))[:, 0]
    return abs(found[0] - log_k), abs(found[1] - stored) / (depth or 1)
