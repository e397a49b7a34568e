"""A compiled simplex method that solves many programs of one shape again, each from a stored basis.

`batches` is the way in. The modules that `machine_code.KERNEL` names are plain Python that numba can compile:
they allocate nothing, and use an array only by reading or writing one entry. Compiled, an array is a bare
pointer. Interpreted, the same code gives the same answers, with every index checked.
"""
