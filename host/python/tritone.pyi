"""Tritone's planner, pilot generator and bit-exact golden model, for NumPy."""

from collections.abc import Iterator, Sequence
from os import PathLike
from pathlib import Path
from typing import Literal, Self, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

__all__ = [
    "Core",
    "Error",
    "NoPilotError",
    "Pilot",
    "Plan",
    "Recording",
    "__version__",
    "run",
    "write_sigmf",
]
__version__: str

_Path: TypeAlias = str | PathLike[str]
_Mode: TypeAlias = Literal["single-tone", "two-tone", "chernoff", "direct"]
# One number for all elements, or one for each.
_Each: TypeAlias = float | Sequence[float] | NDArray[np.floating | np.integer]
# Of shape (samples, elements, 2), with I before Q.
_Samples: TypeAlias = NDArray[np.int16]
# A structured array, in order of block and then element.
_Rows: TypeAlias = NDArray[np.void]

class Error(ValueError): ...

class NoPilotError(Error):
    rows: _Rows

@final
class Plan:
    def __new__(
        cls,
        name: _Path,
        *,
        mode: _Mode | None = None,
        sample_rate_hz: float | None = None,
        lo_hz: float | None = None,
        recording: Recording | None = None,
    ) -> Self: ...
    @staticmethod
    def from_toml(text: str) -> Plan: ...
    def to_toml(self) -> str: ...
    @property
    def mode(self) -> _Mode: ...
    @property
    def block(self) -> int: ...
    @property
    def sample_rate_hz(self) -> float: ...
    @property
    def lo_hz(self) -> float: ...
    @property
    def downlink_hz(self) -> float: ...
    @property
    def tones_hz(self) -> tuple[float, float, float]: ...
    @property
    def warnings(self) -> list[str]: ...
    def true_phase_deg(self, path_m: float, tec_tecu: float = 0.0) -> float: ...

@final
class Pilot:
    def __new__(
        cls,
        plan: Plan,
        elements: int | None = None,
        *,
        path_m: _Each | None = None,
        velocity_m_per_s: _Each | None = None,
        tec_tecu: _Each | None = None,
        tec_rate_tecu_per_s: _Each | None = None,
        clock_ppm: float = 0.0,
        snr_db: float | None = None,
        level_dbfs: float | None = None,
        seed: int = 0,
    ) -> Self: ...
    def record(self, count: int) -> _Samples: ...

@final
class Core:
    def __new__(
        cls,
        plan: Plan,
        elements: int = 1,
        reference: int | None = None,
        calibration: _Path | None = None,
    ) -> Self: ...
    def process(self, samples: _Samples, *, words: bool = False) -> _Rows: ...
    def transmit(self, samples: _Samples, *, words: bool = False) -> tuple[_Rows, _Samples]: ...
    def skip(self, count: int) -> None: ...
    def registers(self) -> list[tuple[str, int, int]]: ...
    def verilog(
        self,
        out: _Path,
        *,
        target: Literal["generic", "ecp5"] = "generic",
        prefix: str = "tritone",
    ) -> list[Path]: ...

@final
class Recording:
    def __new__(
        cls,
        paths: _Path | Sequence[_Path],
        *,
        format: str | None = None,
        channels: int | None = None,
        select: Sequence[int] | None = None,
        swap_iq: bool = False,
        gain_db: float = 0.0,
        skip_checks: bool = False,
        trust_samples: bool = False,
    ) -> Self: ...
    @property
    def elements(self) -> int: ...
    @property
    def sample_rate_hz(self) -> float | None: ...
    @property
    def lo_hz(self) -> float | None: ...
    def read(self) -> _Samples: ...
    def __iter__(self) -> Iterator[tuple[int, _Samples]]: ...

def run(
    recording: Recording,
    plan: Plan,
    *,
    reference: int | None = None,
    calibration: _Path | None = None,
    search: bool = False,
) -> _Rows: ...
def write_sigmf(name: _Path, samples: _Samples, plan: Plan) -> None: ...
