"""Start-up time against importing numpy and scipy.linalg."""

import subprocess
import sys
import time

import pytest

pytestmark = pytest.mark.benchmark

BASELINE = ["-c", "import numpy, scipy.linalg"]
STARTS = {
    "import qfunm": ["-c", "import qfunm"],
    "qfunm --help": ["-m", "qfunm.cli", "--help"],
}


def seconds(arguments):
    start = time.perf_counter()
    subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start


@pytest.mark.parametrize("name", STARTS)
def test_starting_costs_at_most_half_again_as_much_as_numpy_and_scipy(name):
    # Taking turns and keeping the least of each shields the ratio from other work on the machine.
    turns = [(seconds(STARTS[name]), seconds(BASELINE)) for _ in range(7)]
    own, baseline = map(min, zip(*turns, strict=True))
    print(f"\n{name}: {own:.3f} s, {own / baseline:.2f} of the baseline's {baseline:.3f} s")
    assert own <= 1.5 * baseline
