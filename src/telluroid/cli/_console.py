"""Progress on a terminal."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from .._progress import observe_stages


@contextmanager
def showing_progress() -> Iterator[None]:
    """Show the stages under way, with their times, and leave no trace. Silent when redirected."""
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TextColumn("{task.description}", markup=False), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True) as progress:

        @contextmanager
        def show(name: str) -> Iterator[None]:
            task = progress.add_task(name)
            try:
                yield
            finally:
                progress.remove_task(task)

        with observe_stages(show):
            yield
