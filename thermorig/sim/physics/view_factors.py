"""View factors between rectangles, as exchange areas: A₁F₁₂, which is also A₂F₂₁, in m².

Each is the double area integral in closed form, summed over the corners with alternating signs.
"""

import math
from collections.abc import Callable
from itertools import product

Span = tuple[float, float]


def parallel_m2(first: tuple[Span, Span], second: tuple[Span, Span], gap_m: float) -> float:
    """Two rectangles that face each other. Each is its spans along the same two axes."""

    def corner(x: float, y: float, other_x: float, other_y: float) -> float:
        dx, dy = x - other_x, y - other_y
        reach_x, reach_y = math.hypot(dx, gap_m), math.hypot(dy, gap_m)
        return (
            dy * reach_x * math.atan2(dy, reach_x)
            + dx * reach_y * math.atan2(dx, reach_y)
            - gap_m**2 * math.log(math.hypot(dx, dy, gap_m))
        )

    return _over_corners(corner, *first, *second)


def perpendicular_m2(first: tuple[Span, Span], second: tuple[Span, Span]) -> float:
    """Two rectangles at a right angle.

    Each is its span away from the line where their planes meet, then its span along that line.
    """

    def corner(x: float, y: float, other_x: float, other_y: float) -> float:
        across, along = math.hypot(x, other_x), y - other_y
        distance = math.hypot(across, along)
        if not distance:
            return 0.0
        logarithmic = (across**2 - along**2) * math.log(distance) / 2
        return along * across * math.atan2(along, across) - logarithmic

    return _over_corners(corner, *first, *second)


def bead_to_rectangle(width_m: float, height_m: float, distance_m: float) -> float:
    """The view factor from a small sphere to a rectangle that it faces: solid angle over 4π."""
    sines = (side / math.hypot(side, 2 * distance_m) for side in (width_m, height_m))
    return math.asin(math.prod(sines)) / math.pi


def centred(length_m: float, at_m: float = 0.0) -> Span:
    return at_m - length_m / 2, at_m + length_m / 2


def _over_corners(corner: Callable[..., float], *spans: Span) -> float:
    total = sum(
        (-1 if sum(ends) % 2 else 1) * corner(*(s[end] for s, end in zip(spans, ends, strict=True)))
        for ends in product((0, 1), repeat=len(spans))
    )
    return total / (2 * math.pi)
