"""The report of a run, which is written even if its input is refused."""

from collections.abc import Iterator
from contextlib import contextmanager

from .._errors import InputError, recording_warnings
from .._options import DECLARED
from .._spelling import spelt
from ..io._input import each_input
from ..pipeline._run import INPUTS, Run
from ..products.report._facts import Dossier, InputFile


@contextmanager
def reporting(run: Run, command: str) -> Iterator[Dossier]:
    inputs = [
        InputFile(role.replace("_", " "), str(file.path), _listed(file.common | file.own), file.sha256 or "")
        for role, files in run.given(INPUTS).items()
        for file in each_input(files)
    ]
    with recording_warnings() as warnings:
        given = {name: value for name, value in run.settings.items() if value != DECLARED[name].default}
        dossier = Dossier(command, inputs, _listed(given), warnings, output=str(run.output or ""))
        try:
            yield dossier
        except InputError as error:
            dossier.refusal = str(error)
            # The page of an earlier run still belongs to that run's result, which stays too.
            if command == "check" or dossier.result is not None or not (run.report and run.report.exists()):
                _write(dossier, run)
            raise
    _write(dossier, run)


def _listed(options: dict[str, object]) -> str:
    return ", ".join(spelt(name, getattr(value, "name", value)) for name, value in options.items())


def _write(dossier: Dossier, run: Run) -> None:
    if run.report:
        from ..products.report._page import write_report

        write_report(dossier, run.report)
