"""Conduction through a furnace's lining, by finite volumes that are integrated exactly in time."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

_SLICES_A_LAYER = 16
_GROWTH = 1.3  # of each slice over the last: gradients are steepest at the hot face
_BISECTIONS = 60


class Layer(NamedTuple):
    thickness_m: float
    conductivity: float  # W/(m K)
    heat_capacity: float  # J/(m³ K)


class Lining:
    """Like columns of nodes from a hot face to a shell, which loses heat to the room.

    Heat is counted for a square metre of the hot face, and temperatures as rises above the room.
    """

    def __init__(
        self,
        layers: Sequence[Layer],
        shell_coefficient: float,
        tick_s: float,
        columns: int = 1,
        radius_m: float = math.inf,
    ) -> None:
        """A finite `radius_m`, of the hot face, makes it a tube."""
        self.depths_m, self._capacities, conductances = _mesh(layers, radius_m)
        self._to_room = shell_coefficient * (1 + self.depths_m[-1] / radius_m)
        self._decay_rates, self._modes = _modes(self._capacities, conductances, self._to_room)
        self._propagator = self._propagator_for(tick_s)
        # Each column: the nodes, then the flux into the face in the next tick.
        self._state = np.zeros((len(self.depths_m) + 1, columns))
        self._initial_j = np.zeros(columns)
        self.lost_j = np.zeros(columns)
        # What a flux held for one tick adds to the face, in K/(W/m²).
        self.face_resistance = float(self._propagator[0, -1])

    @property
    def rises_k(self) -> Array:
        """A row for each of `depths_m`, and a column for each column."""
        return self._state[:-1]

    @property
    def stored_j(self) -> Array:
        return self._capacities @ self.rises_k - self._initial_j

    @property
    def shell_flux(self) -> Array:
        shell_k: Array = self.rises_k[-1]
        return self._to_room * shell_k

    def coasting_face_k(self) -> list[float]:
        """Where the face would be after a tick with no heat. With `face_resistance` in series,
        it lets a caller find the flux implicitly, which is stable for any coefficient."""
        faces: list[float] = (self._propagator[0, :-1] @ self.rises_k).tolist()
        return faces

    def tick(self, fluxes: Sequence[float]) -> None:
        self._state[-1] = fluxes
        self._state = self._propagator @ self._state
        self.lost_j += self._state[-1]

    def preheat(self, face_rise_k: float, flux: float = 0.0) -> None:
        """Starts as if `flux` had just brought the face this far, or steady if it never could."""
        early_s, late_s = 0.0, 50 / float(self._decay_rates.min())
        for _ in range(_BISECTIONS):
            middle_s = (early_s + late_s) / 2
            if flux * self._response(middle_s)[0] > face_rise_k:
                late_s = middle_s
            else:
                early_s = middle_s
        shape = self._response(late_s)
        self._state[:-1] = (face_rise_k * shape / shape[0])[:, np.newaxis]
        self._initial_j = self._capacities @ self.rises_k

    def _response(self, time_s: float) -> Array:
        """The rises after a unit flux has acted on a cold lining for `time_s`."""
        held_s = -np.expm1(-self._decay_rates * time_s) / self._decay_rates
        response: Array = self._modes @ (held_s * self._modes[0])
        return response

    def _propagator_for(self, tick_s: float) -> Array:
        """Takes the rises and the flux to the next rises and the heat that the shell has lost."""
        rates, modes = self._decay_rates, self._modes
        to_modes = modes.T * self._capacities
        held_s = -np.expm1(-rates * tick_s) / rates
        free = (modes * np.exp(-rates * tick_s)) @ to_modes
        lost = self._to_room * modes[-1]
        lost_of_rises = (lost * held_s) @ to_modes
        lost_of_flux = (lost * (tick_s - held_s) / rates) @ modes[0]
        return np.vstack(
            [np.column_stack([free, self._response(tick_s)]), [*lost_of_rises, lost_of_flux]]
        )


def _mesh(layers: Sequence[Layer], radius_m: float) -> tuple[list[float], Array, Array]:
    """The nodes' depths and capacities, and the conductances between them."""
    shares = _GROWTH ** np.arange(_SLICES_A_LAYER)
    depths, capacities, conductances = [0.0], [0.0], []
    for layer in layers:
        for width in (layer.thickness_m * shares / shares.sum()).tolist():
            area = 1 + (depths[-1] + width / 2) / radius_m
            half_capacity = layer.heat_capacity * area * width / 2
            capacities[-1] += half_capacity
            capacities.append(half_capacity)
            conductances.append(layer.conductivity * area / width)
            depths.append(depths[-1] + width)
    return depths, np.array(capacities), np.array(conductances)


def _modes(capacities: Array, conductances: Array, to_room: float) -> tuple[Array, Array]:
    """The rates and shapes that solve K v = rate C v, with vᵀ C v = 1."""
    leaving = np.append(conductances, to_room) + np.append(0.0, conductances)
    network = np.diag(leaving) - np.diag(conductances, 1) - np.diag(conductances, -1)
    scale = capacities**-0.5
    rates, shapes = np.linalg.eigh(network * np.outer(scale, scale))
    return rates, shapes * scale[:, np.newaxis]
