import subprocess
import sys

import pytest

ASKS = """
import os
from thermorig.common.posix import wake_promptly
{before}
look = lambda: (os.nice(0), os.sched_getscheduler(0) & ~os.SCHED_RESET_ON_FORK)
was = look()
wake_promptly()
print(look() == was)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux is asked for short slices")
@pytest.mark.parametrize(
    "before", ["os.nice(5)", "os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))"]
)
def test_waking_promptly_keeps_the_priority_that_the_user_chose(before):
    printed = subprocess.check_output([sys.executable, "-c", ASKS.format(before=before)], text=True)
    assert printed == "True\n"
