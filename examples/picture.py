"""Draw five methods closing in on one optimum: python examples/picture.py FILE.png"""

import sys

from matplotlib.figure import Figure

import lpcompose as lc
from lpcompose import generators
from lpcompose.comparison import plot_bounds, plot_matrix

problem = generators.bordered(6, rows=4, columns=6, linking_rows=2, linking_columns=2)
comparison = lc.compare(problem, ["benders", "dantzig_wolfe", "rosen", "grinold", "takahashi"])
print(comparison)

figure = Figure(figsize=(9.5, 4.2), layout="constrained")
left, right = figure.subplots(1, 2, width_ratios=(2, 3), gridspec_kw={"wspace": 0.06})
plot_matrix(left, problem)
plot_bounds(right, comparison)
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "five-methods.png", dpi=100)
