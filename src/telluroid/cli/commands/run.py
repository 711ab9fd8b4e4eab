"""`telluroid run`"""

from pathlib import Path
from typing import Annotated

import typer

from ..._spelling import as_key, spelling_options
from .._flags import output_option


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A run file, or a result that holds one.")],
    output: Annotated[Path | None, output_option("Write the result here instead.")] = None,
) -> None:
    """Solve as a run file says, such as one from `solve --save-run`."""
    from ...pipeline._run_file import read_run
    from .._execution import execute

    with spelling_options(as_key):
        execute(read_run(file, output))
