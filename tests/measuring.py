"""Clocks and gauges for the benchmarks."""

import subprocess
import sys
import time
import tracemalloc
from pathlib import Path

import pytest

_PEAK = """
with open("/proc/self/status") as status:
    print(next(line.split()[1] for line in status if line.startswith("VmHWM")))
"""


def seconds(action, repeats=1, clock=time.perf_counter):
    """Return the least time of ``repeats`` runs."""
    times = []
    for _ in range(repeats):
        start = clock()
        action()
        times.append(clock() - start)
    return min(times)


def peak_bytes(action):
    """Return the most that ``action`` holds allocated at one time."""
    tracemalloc.start()
    try:
        action()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def fresh_process(code):
    """Return the seconds and peak megabytes of a new interpreter that runs ``code``."""
    if not Path("/proc/self/status").exists():
        pytest.skip("peak memory is read from /proc")
    start = time.perf_counter()
    output = subprocess.check_output([sys.executable, "-c", code + _PEAK], text=True)
    return time.perf_counter() - start, int(output.split()[-1]) * 1024 / 1e6
