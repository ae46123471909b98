"""The Arrhenius law, for decomposition and for ageing."""

import math

GAS_CONSTANT_J_MOL_K = 8.314462618


def arrhenius(factor: float, activation_j_mol: float, temperature_k: float) -> float:
    """A exp(-E/RT), in the unit of `factor`. Nothing reacts at absolute zero."""
    if temperature_k <= 0:
        return 0.0
    return factor * math.exp(-activation_j_mol / (GAS_CONSTANT_J_MOL_K * temperature_k))
