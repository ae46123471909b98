"""`thermorig calc`: sizing and reduction formulas, one command a topic."""

import typer

from thermorig.cli.calc import fired, infrared, pyrolysis

app = typer.Typer(
    help="Size a rig, or reduce its measurements. Every value carries its unit, like 0.5mm.",
    no_args_is_help=True,
    rich_markup_mode=None,
)
for _name, _topic in {**infrared.TOPICS, **pyrolysis.TOPICS, **fired.TOPICS}.items():
    app.command(_name)(_topic)
