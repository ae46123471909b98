"""The net-radiation method for an enclosure of grey, diffuse, opaque surfaces."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np


class Enclosure(NamedTuple):
    """The radiosity equations, solved once for any temperatures."""

    # Surface i gives surface j `exchange_m2[i][j] * σ(Tᵢ⁴ - Tⱼ⁴)`, all reflections included.
    exchange_m2: list[list[float]]
    # The radiosity of surface i is the sum over j of `radiosity[i][j] * σTⱼ⁴`.
    radiosity: list[list[float]]


def solve_enclosure(
    areas_m2: Sequence[float], direct_m2: Sequence[Sequence[float]], emissivities: Sequence[float]
) -> Enclosure:
    """`direct_m2[i][j]` is AᵢFᵢⱼ. The diagonal is ignored: a surface sees itself for the rest."""
    areas, emissivity = np.array(areas_m2), np.array(emissivities)
    view = np.array(direct_m2) / areas[:, None]
    np.fill_diagonal(view, 0.0)
    np.fill_diagonal(view, 1 - view.sum(axis=1))
    reflected = (1 - emissivity)[:, None] * view
    radiosity = np.linalg.solve(np.eye(len(areas)) - reflected, np.diag(emissivity))
    absorbed = (areas * emissivity)[:, None] * (view @ radiosity)
    return Enclosure(absorbed.tolist(), radiosity.tolist())
