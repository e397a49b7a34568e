"""Plan an economy's growth with a dynamic Leontief model, by Dantzig-Wolfe over blocks that need no simplex.

In each period, output x, new capacity v, stock s and idle capacity u meet

    (I - A) x_t - B v_t + s_(t-1) - s_t = d_t        the balance of goods, which links
    x_t + u_t = k + v_1 + ... + v_(t-1)              the limit of capacity, which two passes solve

and the plan uses as little labour as it can. The numbers are made up.
"""

import numpy as np

import lpcompose as lc
from lpcompose import recipes

PERIODS = 6
SECTORS = ["farms", "mills", "works"]
A = np.array([[0.1, 0.2, 0.0], [0.1, 0.1, 0.2], [0.1, 0.1, 0.1]])
B = np.array([[0.0, 0.0, 0.0], [0.2, 0.3, 0.3], [0.6, 0.8, 0.7]])
CAPACITY = np.array([100.0, 100.0, 100.0])
DEMAND = np.outer(1.08 ** np.arange(PERIODS), [60.0, 50.0, 40.0])
LABOUR, STORAGE = np.array([1.0, 0.8, 1.2]), 0.3


def economy() -> lc.Problem:
    one, none = np.eye(len(SECTORS)), np.zeros((len(SECTORS), len(SECTORS)))
    now, before, ever_before = np.eye(PERIODS), np.eye(PERIODS, k=-1), np.tri(PERIODS, k=-1)
    balance = np.kron(now, np.hstack([one - A, -B, -one, none])) + np.kron(
        before, np.hstack([none, none, one, none])
    )
    limit = np.kron(now, np.hstack([one, none, none, one])) - np.kron(
        ever_before, np.hstack([none, one, none, none])
    )
    b = np.concatenate([DEMAND.ravel(), np.tile(CAPACITY, PERIODS)])
    periods = np.arange(PERIODS).repeat(len(SECTORS))
    return lc.Problem(
        c=np.tile(np.concatenate([LABOUR, np.repeat([0, STORAGE, 0], len(SECTORS))]), PERIODS),
        A=np.vstack([balance, limit]),
        row_lower=b,
        row_upper=b,
        stages=lc.Stages(
            rows=np.append(np.full(len(balance), lc.LINKING), periods), columns=periods.repeat(4)
        ),
    )


if __name__ == "__main__":
    result = recipes.leontief().solve(economy())
    print(result)
    for period, (output, built, _, _) in enumerate(result.x.reshape(PERIODS, 4, len(SECTORS))):
        print(f"period {period}: output {output.round(1)}, new capacity {built.round(1)}")
