#!/usr/bin/env python3
"""Prints a simulated year of results for 150 stations, to try `dcbest report` on."""

import datetime
import math
import random

START = datetime.date(2013, 1, 1)
DATUM_DAY = 200
DATUM_STEP_NS = 1.5


def print_station(number: int, rng: random.Random) -> None:
    level_ns, phase = rng.uniform(-25, 25), rng.uniform(0, math.tau)
    swap_day = rng.randrange(30, 330) if number % 5 == 0 else None
    swap_ns = rng.choice([-1, 1]) * rng.uniform(3, 8)
    gap_start = rng.randrange(365)
    gap = range(gap_start, gap_start + rng.randrange(25))
    for day in range(365):
        if day in gap or rng.random() < 0.03:
            continue
        swapped = swap_day is not None and day >= swap_day
        true_ns = level_ns + 0.6 * math.sin(math.tau * day / 365 + phase)
        true_ns += swap_ns * swapped + DATUM_STEP_NS * (day >= DATUM_DAY)
        flagged = rng.random() < 0.02
        sigma_ns = 0.8 if flagged else 0.25
        reference = f"{rng.gauss(true_ns, 0.1):.3f}" if number % 3 != 2 else ""
        print(
            f"S{number:03},{START + datetime.timedelta(day)},G,C1C,C2W,{rng.gauss(true_ns, sigma_ns):.3f},{sigma_ns},"
            f"paper,{reference},SIMULATED {'B' if swapped else 'A'},{'partial_day' if flagged else ''}"
        )


def main() -> None:
    rng = random.Random(1)
    print("station,date,system,obs1,obs2,dcb_ns,sigma_ns,method,reference_ns,receiver,flags")
    for number in range(150):
        print_station(number, rng)


if __name__ == "__main__":
    main()
