"""Hypothesis profiles. Choose the long one with `--hypothesis-profile long`."""

import gc
import signal

from hypothesis import HealthCheck, settings

from tests.effort import QUICK

# The modelling libraries leave millions of objects, which the collector would otherwise go through again and again.
gc.set_threshold(50_000, 20, 20)
# A shell's background job ignores Ctrl-C, which the command would respect.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "quick",
    max_examples=QUICK,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile("long", settings.get_profile("quick"), max_examples=2000, derandomize=False)
settings.load_profile("quick")
