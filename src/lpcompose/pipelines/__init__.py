"""Chains that run: the pipeline, the driver behind it, and one pipeline inside another."""
