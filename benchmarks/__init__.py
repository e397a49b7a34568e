"""Speed and memory, as ratios to other solvers in one run. `python -m benchmarks --help` says how."""
