"""Chains of links: how they are checked, how a problem enters one, and the driver that runs it."""
