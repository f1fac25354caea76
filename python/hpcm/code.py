# SPDX-License-Identifier: GPL-3.0-or-later
"""Codes: what they are, how they encode and decode arrays, and where they come from."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _checks, _code_file, _files, _native, _streams
from ._files import StrPath
from ._format import Tail, external_tail, frame_format, sent_positions

_PRESET_FOLDER = Path(__file__).parent / "presets"


class Decoded(NamedTuple):
    """The payloads, and for each the CRC's verdict: always True for a code without a CRC."""

    bits: NDArray[np.uint8]
    ok: NDArray[np.bool_]


class Code:
    """An immutable code: all that both ends of a link must agree on.

    `design` and `load` make codes. Call this class only to bring information sets of your own,
    as one mask for each polar stage, true at the information positions (the CRC's included).
    An LDPC tail carries `tail_bits`.
    """

    def __init__(
        self,
        *,
        qam: int,
        symbols: int,
        info_masks: Iterable[ArrayLike],
        split: int | None = None,
        scheme: str = "hybrid",
        interleaver: str = "block",
        interleaver_seed: int = 0,
        crc: str | None = None,
        tail: Tail = "polar",
        tail_bits: int = 0,
        rate_matching: Sequence[str | None] | None = None,
        precoded: bool = False,
        design_snr_db: float | None = None,
    ) -> None:
        self._format = frame_format(
            qam=qam,
            split=split,
            symbols=symbols,
            scheme=scheme,
            interleaver=interleaver,
            interleaver_seed=interleaver_seed,
            crc=crc,
            tail=tail,
            rate_matching=rate_matching,
            precoded=precoded,
        )
        masks = [_checks.mask("an information mask", mask) for mask in info_masks]
        self._native = _native.Code(
            self._format,
            masks,
            _checks.integer("tail_bits", tail_bits, 0),
            external_tail(self._format, tail),
        )
        self._stages = self._native.stages
        self._idle_decoders: dict[tuple[int, bool], _native.Decoder] = {}
        self._masks = [np.frombuffer(mask.tobytes(), dtype=bool) for mask in masks]
        self._design_snr_db = (
            None if design_snr_db is None else _checks.snr_db(design_snr_db, "design_snr_db")
        )

    @property
    def qam(self) -> int:
        """Points in the constellation."""
        return self._format.qam

    @property
    def levels(self) -> int:
        """Bits in a PAM symbol: the paper's m."""
        return self._native.levels

    @property
    def split(self) -> int:
        """Set-partition levels: the paper's s. It is 0 for the compound scheme."""
        return self._format.split

    @property
    def symbols(self) -> int:
        """QAM symbols in a frame."""
        return self._format.symbols

    @property
    def info_bits(self) -> int:
        """Payload bits in a frame, without the CRC."""
        return self._native.info_bits

    @property
    def info_masks(self) -> list[NDArray[np.bool_]]:
        """For each polar stage, a read-only array that is true at the information positions."""
        return list(self._masks)

    @property
    def stages(self) -> int:
        """Component codes: each needs one decoder."""
        return len(self._stages)

    @property
    def stage_sizes(self) -> list[tuple[int, int]]:
        """For each stage, the bits that it sends and the bits that it carries."""
        return [(stage.length, stage.info_bits) for stage in self._stages]

    @property
    def has_tail(self) -> bool:
        """Whether the last stage is a tail."""
        return self._native.has_tail

    @property
    def scheme(self) -> str:
        return self._format.scheme.name

    @property
    def interleaver(self) -> str:
        return self._format.interleaver.name

    @property
    def interleaver_seed(self) -> int:
        return self._format.interleaver_seed

    @property
    def crc(self) -> str | None:
        return self._format.crc or None

    @property
    def tail(self) -> str:
        """The kind of code in the tail: "polar", "ldpc" or "external"."""
        return self._format.tail.name

    @property
    def tail_bits(self) -> int:
        """The bits in a tail that is not polar; else 0."""
        return 0 if self.tail == "polar" else self._stages[-1].info_bits

    @property
    def rate_matching(self) -> list[str | None]:
        """For each polar stage, how it gets its length: None if that is a power of two."""
        return [
            stage.matching.name.replace("_", "-") if stage.code_length > stage.length else None
            for stage in self._stages[: len(self._masks)]
        ]

    @property
    def precoded(self) -> bool:
        """Whether frozen bits depend on the bits before them, from which a list gains."""
        return self._format.precoded

    def sent_positions(self, stage: int) -> NDArray[np.int64]:
        """For each LLR that the demapper sends for a stage, its position in the codeword."""
        return sent_positions(self._stages[_checks.integer("stage", stage, 0, self.stages - 1)])

    @property
    def design_snr_db(self) -> float | None:
        """The Es/N0 for which the information sets were chosen, if known."""
        return self._design_snr_db

    @property
    def fingerprint(self) -> str:
        """16 hex digits, the same for codes that send and decode alike."""
        return self._native.fingerprint

    def encode(self, bits: ArrayLike) -> NDArray[np.complex64]:
        """Bits of shape (frames, info_bits) to symbols of shape (frames, symbols)."""
        given = _checks.bits("bits", bits)
        symbols = self._native.encode(_checks.rows("bits", given, self.info_bits))
        return _checks.shaped_like(given, symbols)

    def decode(
        self, y: ArrayLike, snr_db: ArrayLike, list_size: int = 1, *, adaptive: bool = True
    ) -> Decoded:
        """Samples of shape (frames, symbols) to payloads and verdicts.

        `snr_db` is Es/N0: one value, or one for each frame. NaN and infinity count as erased.
        One list of `list_size` paths lives across all stages. If `adaptive`, a code with a CRC
        tries SC first, and longer lists only when the CRC fails.
        """
        given = _checks.floats("y", y, np.complex64)
        samples = _checks.rows("y", given, self.symbols)
        snr = _checks.floats("snr_db", snr_db, np.float64)
        if snr.shape not in ((), (len(samples),)):
            raise ValueError(f"snr_db must be one value or {len(samples)}, not shape {snr.shape}")
        settings = _checks.integer("list_size", list_size), bool(adaptive)
        # Making a decoder costs more than a frame does. While in use, no other thread can find it.
        decoder = self._idle_decoders.pop(settings, None) or _native.Decoder(
            self._native, *settings
        )
        bits, ok = decoder.decode(samples, snr)
        self._idle_decoders = {settings: decoder}
        return Decoded(_checks.shaped_like(given, bits), _checks.shaped_like(given, ok))

    def save(self, path: StrPath) -> None:
        """Writes a code file, whole or not at all."""
        _files.write_atomically(path, _code_file.dumps(self._arguments(), self.info_bits).encode())

    def _arguments(self) -> dict[str, Any]:
        names = (
            *_code_file.PARAMETERS,
            "info_masks",
            "tail_bits",
            "rate_matching",
            "precoded",
            "design_snr_db",
        )
        return {name: getattr(self, name) for name in names}

    def __reduce__(self) -> tuple[Callable[[], Code], tuple[()]]:
        if self.tail == "external":
            raise ValueError("a code with an external tail cannot leave its process")
        return functools.partial(Code, **self._arguments()), ()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Code) and other.fingerprint == self.fingerprint

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __repr__(self) -> str:
        scheme = "compound" if self.scheme == "compound" else f"split {self.split}"
        return (
            f"<hpcm.Code {self.fingerprint}: {self.qam}-QAM, {scheme}, "
            f"{self.info_bits} bits in {self.symbols} symbols>"
        )


CodeLike = Code | str | os.PathLike[str]


def presets() -> list[str]:
    """The names of the codes that come with the module."""
    return sorted(path.stem for path in _PRESET_FOLDER.glob("*.json"))


def load(source: CodeLike, *, tail: tuple[Any, Any] | None = None) -> Code:
    """A code from a preset's name or the path of a code file. A Code is returned as it is.

    A file cannot hold an external tail: give its encoder and decoder again as `tail`.
    """
    if isinstance(source, Code):
        return source
    if not isinstance(source, str | os.PathLike):
        raise ValueError(f"code must be a Code, a preset's name or a path, not {source!r}")
    if isinstance(source, str) and source.strip().lower() in presets():
        path = _PRESET_FOLDER / f"{source.strip().lower()}.json"
    else:
        path = Path(source).expanduser()
    try:
        arguments = _code_file.loads(
            _files.read_text(path, _code_file.MAX_BYTES), _streams.input_name(path)
        )
        if tail is None:
            return Code(**arguments)
        code = Code(**arguments | {"tail": tail})
        if code.tail_bits != arguments["tail_bits"] or arguments["tail"] == "ldpc":
            raise ValueError(f"its tail is {arguments['tail']} with {arguments['tail_bits']} bits")
        return code
    except FileNotFoundError:
        raise UnknownCodeError(
            f"'{source}' is neither a file nor a preset; the presets are {', '.join(presets())}"
        ) from None
    except ValueError as problem:
        raise ValueError(f"{_streams.input_name(path)}: {problem}") from None


class UnknownCodeError(FileNotFoundError, ValueError):
    """The caller may have meant a path or a name, so either kind of handler catches it."""


def save(code: Code, path: StrPath) -> None:
    """The same as `code.save(path)`."""
    load(code).save(path)


def labels(m: int, split: int) -> NDArray[np.uint8]:
    """The labels of 2**m-PAM: a row for each amplitude from the most negative, level 0 first."""
    packed = _native.labels(_checks.integer("m", m), _checks.integer("split", split))
    return np.unpackbits(packed[:, None], axis=1, count=m, bitorder="little")
