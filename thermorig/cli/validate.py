"""`thermorig validate`: the models against the published figures."""

from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from collections.abc import Sequence

    from thermorig.sim.validation import Figure

_HEADINGS = ("figure", "role", "expected", "accepted", "got", "unit", "result")
_ROLES = """\
arithmetic  follows from the printed inputs
calibrated  is what an unpublished parameter was fitted to, so agreement proves little
follows     is fixed by a calibrated figure
predicted   is none of these, and no parameter was fitted to it"""


def validate(
    rig: Annotated[
        str | None, typer.Argument(metavar="[RIG]", help="A built-in rig. Without it, all.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print a list of objects.")] = False,
) -> None:
    """Run the plant models, and compare them with the published figures."""
    import json

    from thermorig.sim.validation import VALIDATED_RIGS, figures_of

    names = VALIDATED_RIGS if rig is None else [rig.lower()]
    if as_json:
        rows = [_as_object(name, figure) for name in names for figure in figures_of(name)]
        print(json.dumps(rows, indent=2))
        return
    for name in names:
        _print_rig(name, figures_of(name))
    print(_ROLES)


def _as_object(rig: str, figure: "Figure") -> dict[str, object]:
    return {
        "rig": rig,
        "figure": figure.figure,
        "role": figure.role,
        "expected": figure.expected,
        "got": figure.got,
        "ok": figure.ok,
        "unit": figure.unit,
        "low": figure.low,
        "high": figure.high,
        "why_missed": "" if figure.ok else figure.why_missed,
        "caveat": figure.caveat,
    }


def _print_rig(name: str, figures: "Sequence[Figure]") -> None:
    from textwrap import fill

    from thermorig.cli.table import print_table

    missed = [figure for figure in figures if not figure.ok]
    print(f"{name}: {len(figures) - len(missed)} of {len(figures)} figures met\n")
    print_table(_HEADINGS, [_cells(figure) for figure in figures])
    print()
    remarks = [f"MISS {figure.figure}. {figure.why_missed}" for figure in missed]
    remarks += [f"NOTE {figure.figure}. {figure.caveat}" for figure in figures if figure.caveat]
    for remark in remarks:
        print(fill(remark, 100, subsequent_indent="     "))
    if remarks:
        print()


def _cells(figure: "Figure") -> tuple[str, ...]:
    digits = 5 if figure.high - figure.low > 1e-3 * abs(figure.expected) else 7
    return (
        figure.figure,
        figure.role,
        f"{figure.expected:.6g}",
        f"{figure.low:.{digits}g} to {figure.high:.{digits}g}",
        f"{figure.got:.{digits}g}",
        "" if figure.unit == "1" else figure.unit,
        "ok" if figure.ok else "MISS",
    )
