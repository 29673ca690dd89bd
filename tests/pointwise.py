"""Green-Ampt stability one sample at a time, with SciPy's quadrature and root finding.

It shares no code with the package. The tests use it as an independent check, and the benchmarks
as the usual way of doing the job.
"""

import math

from scipy import integrate, optimize


def least_factor_of_safety(
    times, *, theta_s, alpha, n, ks, cohesion, friction, rain, depth=2.0, angle=35.0, suction=20.0
):
    """Fs at each time, for θr = 0 and a dry unit weight of 17.01; ks and rain in m/h."""
    m, cos, sin = 1 - 1 / n, math.cos(math.radians(angle)), math.sin(math.radians(angle))
    tan = math.tan(math.radians(friction))

    def saturation(psi):
        return (1 + (alpha * psi) ** n) ** -m

    def conductivity(psi):
        x = (alpha * psi) ** n
        return math.sqrt(saturation(psi)) * (1 - (x / (1 + x)) ** m) ** 2

    def safety(weight, stress):
        return (cohesion + (weight * cos**2 - stress) * tan) / (weight * sin * cos)

    initial, drained = theta_s * saturation(suction), ks * conductivity(suction)
    if rain <= ks:
        wet_suction = suction
        if rain > drained:
            root = optimize.brentq(
                lambda s: ks * conductivity(math.exp(s)) - rain, -600, math.log(suction)
            )
            wet_suction = math.exp(root)
        wet = theta_s * saturation(wet_suction)
        speed = (rain - drained) / (wet - initial) if rain > drained else 1e-300
        bedrock_time = depth / speed

        def front_at(time):
            return speed * time

    else:
        wet_suction, wet = 0.0, theta_s
        storage = (wet - initial) * integrate.quad(conductivity, 0, suction, limit=200)[0] / 9.81
        ponding = storage * ks / ((rain - ks) * cos)
        full = depth * (wet - initial) * cos

        def time_of(total):
            def g(f):
                return f / cos - storage / cos**2 * math.log(1 + f * cos / storage)

            late = (g(total) - g(ponding)) / ks if total > ponding else 0.0
            return min(total, ponding) / (rain * cos) + late

        def front_at(time):
            return optimize.brentq(lambda f: time_of(f) - time, 0, full) / ((wet - initial) * cos)

        bedrock_time = time_of(full)

    answers = []
    for time in times:
        if time >= bedrock_time:
            table = depth
            if theta_s > wet:
                table = min(depth, rain * (time - bedrock_time) / (theta_s - wet))
            weight = 17.01 * depth + 9.81 * (wet * (depth - table) + theta_s * table)
            answers.append(safety(weight, 9.81 * table * cos**2))
            continue
        front = front_at(time)
        weight = 17.01 * depth + 9.81 * (wet * front + initial * (depth - front))
        least = safety(weight, -saturation(suction) * suction)
        if front > 1e-100:
            stress = -saturation(wet_suction) * wet_suction
            least = min(least, safety((17.01 + 9.81 * wet) * front, stress))
        answers.append(least)
    return answers


def granite(times, sample, rain_mm_h, depth=2.0):
    """The same for one row of the granite problem, in its declared units."""
    theta_s, alpha, n, ks, cohesion, friction = sample
    soil = {"theta_s": theta_s, "alpha": alpha, "n": n, "ks": ks / 100}
    return least_factor_of_safety(
        times, **soil, cohesion=cohesion, friction=friction, rain=rain_mm_h / 1000, depth=depth
    )
