"""Arguments that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

RigArgument = Annotated[str, typer.Argument(metavar="RIG", help="A rig file or a built-in name.")]
RecipeArgument = Annotated[
    Path | None, typer.Argument(metavar="[RECIPE]", help="By default, the rig's own.")
]
RunArgument = Annotated[Path, typer.Argument(metavar="RUN", help="A run file.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]
