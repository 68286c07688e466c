"""Simulates the null limits of Johansen's statistics and prints lib/stats/cointegration/tables.ts.

With n common trends the limit is the trace, or the largest eigenvalue, of
(int F dW')' (int F F')^-1 (int F dW'), where F joins Brownian motion W with the deterministic
terms. Random walks stand in for W. Each is read at three step sizes, and the moments are
extrapolated to a step of zero. Needs NumPy, and takes about two minutes:

    python3 scripts/johansen-tables.py > lib/stats/cointegration/tables.ts && npm run format
"""
import json

import numpy as np

# Powers of time ahead of W, how many of them are partialled out, and F's size less n.
CASES = {
    "none": (0, 0, 0),
    "restricted-constant": (1, 0, 1),
    "constant": (2, 1, 0),
    "restricted-trend": (2, 1, 1),
    "trend": (3, 2, 0),
}
# Numbers of trends, steps and replications.
RUNS = [
    ([1, 2, 3], 256, 200_000),
    ([4, 5, 6, 8, 10, 12], 768, 40_000),
    ([16, 24, 32], 2048, 4_000),
    ([48, 64], 4096, 1_200),
]
# Weights that cancel errors of order h and h^2 between steps h, 2h and 4h.
RICHARDSON = np.array([8, -6, 1]) / 3
# The mean, variance and skewness are sums of these powers of n, from TABULATED + 1 trends on.
POWERS = {
    "trace": [[2, 1, 0, -1], [2, 1, 0], [-1, -2, -3]],
    "maxEigen": [[1, 1 / 3, 0, -1 / 3], [2 / 3, 0, -2 / 3], [0, -2 / 3, -1]],
}
TABULATED = 2


def statistics(shocks, sizes):
    """[case][statistic][size][replication], from shocks[replication][series][step]."""
    count, series, steps = shocks.shape
    time = np.linspace(-1, 1, steps)
    powers = np.broadcast_to(np.stack([time**0, time, time**2]), (count, 3, steps))
    walks = (np.cumsum(shocks, axis=2) - shocks) / np.sqrt(steps)
    regressors = np.concatenate([powers, walks], axis=1)
    gram = regressors @ regressors.transpose(0, 2, 1)
    cross = regressors @ shocks.transpose(0, 2, 1)
    result = np.empty((len(CASES), 2, len(sizes), count))
    for case, (terms, partialled, extra) in enumerate(CASES.values()):
        kept = np.r_[:terms, 3 : 3 + series]
        # A leading block of the whitened products belongs to a smaller system.
        whitened = np.linalg.solve(np.linalg.cholesky(gram[:, kept][:, :, kept]), cross[:, kept])
        for index, size in enumerate(sizes):
            block = whitened[:, partialled : partialled + size + extra, :size]
            values = np.linalg.eigvalsh(block.transpose(0, 2, 1) @ block)
            result[case, :, index] = values.sum(axis=1), values[:, -1]
    return result


def simulate(sizes, steps, replications, generator):
    """[moment][case][statistic][size]"""
    batch = max(1, 200_000 // (steps * sizes[-1]))
    levels = [[] for _ in RICHARDSON]
    for _ in range(replications // batch):
        shocks = generator.standard_normal((batch, sizes[-1], steps))
        for level in levels:
            level.append(statistics(shocks, sizes))
            shocks = (shocks[..., ::2] + shocks[..., 1::2]) / np.sqrt(2)
    draws = np.stack([np.concatenate(level, axis=-1) for level in levels])
    errors = draws - draws.mean(axis=-1, keepdims=True)
    variance = (errors**2).mean(axis=-1)
    moments = [draws.mean(axis=-1), variance, (errors**3).mean(axis=-1) / variance**1.5]
    return np.stack([np.tensordot(RICHARDSON, moment, 1) for moment in moments])


def rounded(values):
    return [float(f"{value:.6g}") for value in values]


def describe(moments, powers, sizes, replications):
    """The table's entry for moments[moment][size], weighting each by its precision."""
    spreads = [np.sqrt(moments[1]), moments[1], np.ones(len(sizes))]
    surfaces = []
    for values, exponents, spread in zip(moments, powers, spreads):
        weights = (np.sqrt(replications) / spread)[TABULATED:]
        design = sizes[TABULATED:, None] ** np.array(exponents, dtype=float)
        fit = np.linalg.lstsq(design * weights[:, None], values[TABULATED:] * weights, rcond=None)
        surfaces.append({"powers": rounded(exponents), "weights": rounded(fit[0])})
    return {"first": [rounded(column) for column in moments.T[:TABULATED]], "surfaces": surfaces}


def main():
    generator = np.random.default_rng(1991)
    moments = np.concatenate([simulate(*run, generator) for run in RUNS], axis=-1)
    sizes = np.array([size for run in RUNS for size in run[0]])
    replications = np.array([run[2] for run in RUNS for _ in run[0]])
    tables = {
        name: {
            statistic: describe(moments[:, case, index], powers, sizes, replications)
            for index, (statistic, powers) in enumerate(POWERS.items())
        }
        for case, name in enumerate(CASES)
    }
    print("// Written by scripts/johansen-tables.py. limits.ts explains the layout.")
    print(f"export const limitTables = {json.dumps(tables)};")


main()
