"""statsmodels' VARMAX: the time of one evaluation, or of a fit."""
import json
import statistics
import sys
import time
import warnings

import numpy as np
from statsmodels.tsa.statespace.varmax import VARMAX

warnings.simplefilter("ignore")
with open(sys.argv[1]) as source:
    request = json.load(source)
rows = np.array(request["rows"], dtype=float)


def median_seconds(work, repeats):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return result, statistics.median(times)


def evaluate(process):
    order = (len(process["ar"]), len(process["ma"]))
    model = VARMAX(rows, order=order, trend="n")
    root = np.linalg.cholesky(process["sigma"])
    lags = [np.hstack(process[part]).ravel() for part in ("ar", "ma") if process[part]]
    parameters = np.concatenate([*lags, root[np.tril_indices(len(root))]])
    value, seconds = median_seconds(lambda: model.loglike(parameters), 51)
    return {"logLikelihood": value, "seconds": seconds}


def fit(order):
    model = VARMAX(rows, order=order, trend="c")
    # cov_type "none" spares it the standard errors, which lagwise's time includes.
    result, seconds = median_seconds(lambda: model.fit(maxiter=2000, disp=False, cov_type="none"), 1)
    return {"logLikelihood": result.llf, "seconds": seconds}


answer = evaluate(request["process"]) if "process" in request else fit(request["order"])
with open(sys.argv[2], "w") as target:
    json.dump(answer, target)
