import os


def noisy(tell):
    print("Running HiGHS", flush=True)
    return os.getpid()
