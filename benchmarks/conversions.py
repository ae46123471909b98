"""A million type K conversions, beside npTDMS's vectorised thermocouples."""

import numpy as np
import thermocouple_its90
from nptdms.thermocouples import type_k

from benchmarks.harness import Row, best_of
from thermorig.daq.thermocouples import thermocouple

COUNT = 1_000_000
LARGEST_ERROR_K = 0.01


def measure() -> list[Row]:
    ours = thermocouple("K")
    # npTDMS's inverse polynomials start at -200 degC.
    celsius = np.linspace(-200, ours.high_c, COUNT)
    in_order = np.array([thermocouple_its90.TypeK.emf(each) for each in celsius.tolist()])
    error_k = np.abs(ours.to_celsius(in_order) - celsius).max()

    def timings(millivolts: np.ndarray) -> tuple[float, float]:
        return (
            best_of(lambda: type_k.mv_to_celsius(millivolts)),
            best_of(lambda: ours.to_celsius(millivolts)),
        )

    # The order of the values matters to both. The one that suits the peer better counts.
    shuffled = np.random.default_rng(0).permutation(in_order)
    peer_s, our_s = min(map(timings, (in_order, shuffled)), key=lambda pair: pair[0] / pair[1])
    return [
        Row(
            f"1e6 type K conversions, within {LARGEST_ERROR_K} K",
            "npTDMS's vectorised thermocouples",
            peer_s / our_s,
            "2 times as fast",
            bool(peer_s >= 2 * our_s and error_k <= LARGEST_ERROR_K),
            f"{our_s * 1e3:.1f} ms against {peer_s * 1e3:.1f} ms; largest error {error_k:.1g} K",
        )
    ]
