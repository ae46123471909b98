"""One published figure, beside what a model makes of it."""

from dataclasses import dataclass
from typing import Literal, Self

# `follows` is fixed by a calibrated figure, so it is no independent evidence.
FigureRole = Literal["arithmetic", "calibrated", "follows", "predicted"]


@dataclass(frozen=True)
class Figure:
    figure: str
    role: FigureRole
    expected: float
    low: float
    high: float
    got: float
    unit: str
    why_missed: str = ""  # the likely reason, shown only with a miss
    caveat: str = ""  # why agreement proves less than its role suggests

    @property
    def ok(self) -> bool:
        return bool(self.low <= self.got <= self.high)

    @classmethod
    def near(
        cls,
        figure: str,
        role: FigureRole,
        expected: float,
        tolerance: float,
        got: float,
        unit: str,
        why_missed: str = "",
    ) -> Self:
        low, high = expected - tolerance, expected + tolerance
        return cls(figure, role, expected, low, high, got, unit, why_missed)
