"""Every row of every input, what was found wrong with it, and what was done about that."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from enum import IntEnum
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ..._errors import InputError, warn
from ..._points import point_name
from ..._spelling import spelt
from ..._units import source_of

# The reasons that make no row a suspect.
INNOCENT = DEPTH, SEA_FLOOR, OUTSIDE = (
    "depth as height",
    "on the sea floor",
    "outside the DEM",
)


class Fault(NamedTuple):
    reason: str
    cause: str
    is_implausible: bool = True  # or else only doubtful


class Action(IntEnum):
    USED = 0
    CORRECTED = 1
    LEFT_OUT = 2
    NOT_NEEDED = 3  # such rows are only counted


class Ledger:
    """Its rows are the index of the readings, and run through the tables one after another."""

    def __init__(self, tables: Sequence[xr.Dataset], insist: bool) -> None:
        self.tables, self.insist = tables, insist
        self.sources = [source_of(table, "stations") for table in tables]
        self.sizes = np.array([table.sizes["point"] for table in tables])
        self.input = np.repeat(np.arange(len(tables)), self.sizes)
        self.reason, self.action = np.full(self.input.size, "", object), np.zeros(self.input.size, np.int8)
        self.survey = np.full(self.input.size, "", object)
        self.dem_height = np.full(self.input.size, np.nan)
        self._unsaid: dict[str, list[np.ndarray]] | None = None

    @property
    def source(self) -> str:
        sources = self.sources
        return ", ".join(sources) if len(sources) < 4 else f"{sources[0]} and {len(sources) - 1} more"

    def name_of(self, row: int) -> str:
        number = self.input[row]
        return point_name(self.tables[number], int(row - self.sizes[:number].sum()))

    def survey_of(self, rows: pd.Index) -> str:
        """The file of these rows, and their survey too if they have one and it is not all of the file."""
        number, survey = self.input[rows[0]], self.survey[rows[0]]
        is_named = (self.survey[rows] == survey).all() and (self.survey[self.input == number] != survey).any()
        return self.sources[number] + (f", survey {survey}" if is_named else "")

    def faults_by_survey(
        self, readings: pd.DataFrame, fault_of: Callable[[pd.DataFrame], Fault | None]
    ) -> Iterator[tuple[pd.Index, Fault]]:
        """An input's other surveys are then judged together, since each may be too small to show a fault."""
        for _, own in readings.groupby(["input", "platform"]):
            faults = [(rows.index, fault) for _, rows in own.groupby("survey") if (fault := fault_of(rows))]
            yield from faults
            rest = without_faulty(own, faults)
            if rest["survey"].nunique() > 1 and (fault := fault_of(rest)):
                yield rest.index, fault

    def remark(self, rows: pd.Index, said: str) -> None:
        """`said` follows "so many stations" in the warning."""
        if self._unsaid is not None:
            self._unsaid[said].append(rows.to_numpy())
            return
        for number in np.unique(self.input[rows]):
            own = rows[self.input[rows] == number]
            warn(
                f"{self.sources[number]}: {own.size} of {self.sizes[number]} stations {said}, "
                f"the first being {self.name_of(own[0])}"
            )

    def leave_out(self, readings: pd.DataFrame, which: np.ndarray, reason: str, said: str) -> pd.DataFrame:
        if not which.any():
            return readings
        self._note(readings.index[which], Action.LEFT_OUT, reason, f"{said} and are left out")
        return readings[~which]

    def note_correction(self, rows: pd.Index, reason: str, said: str = "") -> None:
        """Where nothing was wrong, nothing need be `said`."""
        self._note(rows, Action.CORRECTED, reason, said)

    def pass_over(self, readings: pd.DataFrame, which: np.ndarray) -> pd.DataFrame:
        if not which.any():
            return readings
        self.action[readings.index[which]] = Action.NOT_NEEDED
        return readings[~which]

    def without_implausible(
        self, readings: pd.DataFrame, faults: Sequence[tuple[pd.Index, Fault]]
    ) -> pd.DataFrame:
        """Doubtful surveys get a warning. An input that is mostly implausible is refused."""
        for rows, fault in faults:
            if not fault.is_implausible:
                warn(f"{self.survey_of(rows)}: {fault.cause}")
        faults = [(rows, fault) for rows, fault in faults if fault.is_implausible]
        faulty, inputs = np.zeros(self.input.size, bool), readings["input"].to_numpy()
        for rows, _ in faults:
            faulty[rows] = True
        shares = np.bincount(inputs, faulty[readings.index]) / np.maximum(np.bincount(inputs), 1)
        for rows, (reason, cause, _) in faults:
            name = self.survey_of(rows)
            if self.insist or shares[self.input[rows[0]]] > 0.5:
                refuse(f"{name}: {cause}", self.insist)
            else:
                self.reason[rows], self.action[rows] = reason, Action.LEFT_OUT
                warn(f"{name}: {rows.size} stations are left out ({_insisting()} uses them), as {cause}")
        return readings if self.insist or not faults else readings[~faulty[readings.index]]

    @contextmanager
    def together(self) -> Iterator[None]:
        """What is said of several surveys within this block is said once for each input."""
        unsaid: dict[str, list[np.ndarray]] = defaultdict(list)
        self._unsaid = unsaid
        yield
        self._unsaid = None
        for said, rows in unsaid.items():
            self.remark(pd.Index(np.sort(np.concatenate(rows))), said)

    def _note(self, rows: pd.Index, action: Action, reason: str, said: str) -> None:
        self.reason[rows], self.action[rows] = reason, action
        if said:
            self.remark(rows, said)


def without_faulty(readings: pd.DataFrame, faults: Sequence[tuple[pd.Index, Fault]]) -> pd.DataFrame:
    return readings.drop(np.concatenate([[], *(rows for rows, _ in faults)]).astype(int))


def refuse(fault: str, insist: bool) -> None:
    """For an input that is possible, but most unlikely to be what it was given as."""
    if not insist:
        raise InputError(f"{fault} ({_insisting()} uses it as it is)")
    warn(f"{fault} (it is used as it is)")


def _insisting() -> str:
    return spelt("insist", True)
