"""Runs one of NLopt's methods on functions that live in the Go process.

Go sends a job as a line of JSON, then the start, the bounds, and the constraints'
limits. This side sends the letter "f" and a point, and Go answers with the objective
and the constraints there. The letter "d" ends the job with the answer, and 1 for a
success or else 0. Numbers are little-endian float64.
"""

import json
import sys

import nlopt
import numpy as np

source, sink = sys.stdin.buffer, sys.stdout.buffer


def read(count):
    return np.frombuffer(source.read(8 * count), "<f8").copy()


def send(letter, numbers):
    sink.write(letter + np.asarray(numbers, "<f8").tobytes())
    sink.flush()


def solve(job):
    n, m = job["N"], job["M"]
    start, lower, upper, row_lower, row_upper = map(read, (n, n, n, m, m))
    last = {}

    def values(x):
        if x.tobytes() not in last:
            send(b"f", x)
            last.clear()
            last[x.tobytes()] = read(1 + m)
        return last[x.tobytes()]

    def row(j, sign, limit):
        return lambda x, _: float(sign * (values(x)[1 + j] - limit))

    opt = nlopt.opt(getattr(nlopt, "LN_" + job["Method"]), n)
    opt.set_min_objective(lambda x, _: float(values(x)[0]))
    opt.set_lower_bounds(lower)
    opt.set_upper_bounds(upper)
    for j in range(m):
        if row_lower[j] == row_upper[j]:
            opt.add_equality_constraint(row(j, 1, row_lower[j]), 1e-8)
            continue
        for sign, limit in (-1, row_lower[j]), (1, row_upper[j]):
            if np.isfinite(limit):
                opt.add_inequality_constraint(row(j, sign, limit), 1e-8)
    if job["Step"]:
        step = np.full(n, job["Step"] * max(1, np.abs(start).max()))
        opt.set_initial_step(np.where(lower < upper, np.minimum(step, (upper - lower) / 2), step))
    opt.set_xtol_rel(job["Tol"])
    opt.set_maxeval(job["Budget"])
    try:
        x = opt.optimize(start)
        return np.append(x, opt.last_optimize_result() != nlopt.MAXEVAL_REACHED)
    except (nlopt.RoundoffLimited, RuntimeError, ValueError):
        return np.append(np.full(n, np.nan), 0)


for line in source:
    send(b"d", solve(json.loads(line)))
