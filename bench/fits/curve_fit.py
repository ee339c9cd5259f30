"""Reads a list of fits as JSON, and writes how SciPy's curve_fit ends each from ones."""
import json
import sys
import warnings

import numpy as np
import scipy
from scipy.optimize import curve_fit
from scipy.special import erf

warnings.simplefilter("ignore")
functions = dict(vars(np), pow=np.power, erf=erf)
endings = []
for fit in json.load(sys.stdin):
    inputs, y = np.array(fit["X"]).T, np.array(fit["Y"])
    formula = eval(f"lambda x, z, {', '.join(fit['Names'])}: {fit['Formula']}", functions)

    def model(_, *params):
        return formula(inputs[0], inputs[-1], *map(np.float64, params))

    try:
        params, _ = curve_fit(model, inputs[0], y, np.ones(len(fit["Names"])))
        rss = np.sum((model(None, *params) - y) ** 2)
        endings.append({"Success": True, "RSS": min(sys.float_info.max, rss)})
    except RuntimeError:
        endings.append({"Success": False, "RSS": sys.float_info.max})
json.dump({"Version": scipy.__version__, "Endings": endings}, sys.stdout)
