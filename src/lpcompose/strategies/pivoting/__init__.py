"""Bases of block-angular programs, and pivoting on them."""
