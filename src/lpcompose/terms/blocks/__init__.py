"""Blocks as terms. Each question is put to a whole batch of blocks at once."""
