import math
from collections import Counter

import pytest

from thermorig.sim.validation import figures_of

ROLES = {
    "sand-reclaimer": {"arithmetic": 1, "calibrated": 5, "follows": 1, "predicted": 10},
    "plasma-reactor": {"calibrated": 5, "follows": 1, "predicted": 3},
}
MISSES = {
    "sand-reclaimer": [
        "Conversion falls, 64.45 to 56.6 kW",
        "Aeration of best conversion",
    ],
    "plasma-reactor": ["Convected power, cold", "Convected power, hot"],
}


@pytest.mark.parametrize("rig", ROLES)
def test_every_figure_has_a_row_and_the_misses_are_those_that_the_docs_name(rig):
    figures = figures_of(rig)
    assert Counter(figure.role for figure in figures) == ROLES[rig]
    assert all(math.isfinite(each.low + each.high + each.got) for each in figures)
    missed = [each for each in figures if not each.ok]
    assert [each.figure for each in missed] == MISSES[rig]
    assert all(each.role == "predicted" and each.why_missed for each in missed)
