"""How many problems a check draws."""

from hypothesis import settings

QUICK = 40


def drawing(count):
    """So many in the quick profile, and more in proportion in the long one."""
    return count * settings().max_examples // QUICK
