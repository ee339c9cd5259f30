"""Runs scipy.optimize.differential_evolution on functions that live in the Go process.

Go sends a job as a line of JSON. This side sends a count and that many points, and
Go answers with a flag, non-zero to stop, and their values. A count of -1 announces
a restart, and 0 ends the job. Numbers are little-endian float64.
"""

import itertools
import json
import sys
import warnings

import numpy as np
from scipy.optimize import differential_evolution

POLISH = 300  # calls for each variable

source, sink = sys.stdin.buffer, sys.stdout.buffer


class CutOff(Exception):
    pass


def send(points, count):
    sink.write(np.float64(count).tobytes() + np.ascontiguousarray(points, "<f8").tobytes())
    sink.flush()


def values(x):
    """Takes one point, or with vectorized=True one in each column."""
    points = np.atleast_2d(x.T)
    send(points, len(points))
    reply = np.frombuffer(source.read(8 * (1 + len(points))), "<f8")
    if reply[0]:
        raise CutOff
    return reply[1:].copy() if x.ndim == 2 else reply[1]


def solve(job):
    """Runs again and again from new seeds. Each run leaves room for its polish."""
    n, options, left = len(job["Start"]), job["Options"], job["Budget"]
    bounds = [(-job["Reach"], job["Reach"])] * n

    def counted(x):
        nonlocal left
        left -= x.size // n
        return values(x)

    try:
        for run in itertools.count():
            generations = max(1, (left - POLISH * n) // (options["popsize"] * n))
            differential_evolution(
                counted, bounds, x0=None if run else job["Start"], seed=1000 * job["Seed"] + run,
                maxiter=generations, vectorized=True, updating="deferred", **options,
            )
            send([], count=-1)
    except CutOff:
        pass


warnings.simplefilter("ignore")
for line in source:
    solve(json.loads(line))
    send([], count=0)
