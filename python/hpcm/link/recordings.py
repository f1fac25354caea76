# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples in files: SigMF or raw, as cf32 or ci16."""

from __future__ import annotations

import contextlib
import dataclasses
import json
import math
import tarfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np
from gnuradio import blocks, gr

from .. import _checks, _files

SAMPLE_BYTES = {"cf32": 8, "ci16": 4}
_RAW_SUFFIXES = dict.fromkeys((".cf32", ".fc32", ".cfile"), "cf32") | dict.fromkeys(
    (".ci16", ".sc16", ".cs16"), "ci16"
)
_META, _DATA, _ARCHIVE = ".sigmf-meta", ".sigmf-data", ".sigmf"
_MAX_META_BYTES = 64 * 2**20
_FULL_SCALE = 32767


@dataclasses.dataclass(frozen=True)
class Recording:
    """Where the samples are, and what is known of them."""

    data: Path
    format: str
    sample_rate: float | None = None
    frequency: float | None = None
    sps: int | None = None
    fingerprint: str | None = None
    first_byte: int = 0
    byte_count: int = 0  # 0 for all

    def source(self) -> list[Any]:
        """The blocks that put out its samples."""
        size = SAMPLE_BYTES[self.format]
        if not self.data.is_fifo():
            self.data.open("rb").close()  # Python names the cause better than the block does.
        if self.data.is_file() and self.data.stat().st_size - self.first_byte < size:
            raise ValueError(f"{self.data} holds no samples")
        reader = blocks.file_source(
            size, str(self.data), False, self.first_byte // size, self.byte_count // size
        )
        if self.format == "cf32":
            return [reader]
        return [reader, blocks.interleaved_short_to_complex(True, False, _FULL_SCALE)]


def _raw_format(path: Path, given: str | None) -> str:
    found = given or _RAW_SUFFIXES.get(path.suffix.lower())
    if not found:
        raise ValueError(
            f"{path} must end in {_META}, .cf32 or .ci16; for another raw file, give --format"
        )
    return found


def _partner(path: Path, suffix: str) -> Path:
    """The other half of a SigMF pair, whose name may have changed its letter case on the way."""
    wanted = path if path.suffix.lower() == suffix else path.with_suffix(suffix)
    if wanted.exists() or not wanted.parent.is_dir():
        return wanted
    alike = [each for each in wanted.parent.iterdir() if each.name.lower() == wanted.name.lower()]
    return alike[0] if len(alike) == 1 else wanted


def find(path: Path, given_format: str | None = None) -> Recording:
    """A recording from the path of a raw file, a SigMF archive, or either half of a SigMF pair."""
    suffix = path.suffix.lower()
    if suffix not in (_META, _DATA, _ARCHIVE):
        return Recording(path, _raw_format(path, given_format))
    described_in = path if suffix == _ARCHIVE else _partner(path, _META)
    try:
        if suffix == _ARCHIVE:
            found = _from_archive(path)
        else:
            found = _from_metadata(
                _files.read_text(described_in, _MAX_META_BYTES), _partner(path, _DATA)
            )
        if given_format not in (None, found.format):
            raise ValueError(f"its samples are {found.format}, not {given_format}")
        return found
    except (ValueError, tarfile.TarError) as problem:
        raise ValueError(f"{described_in}: {problem}") from None


def _from_archive(path: Path) -> Recording:
    with tarfile.open(path, "r:") as archive:
        metas, datas = (
            [each for each in archive if each.isfile() and each.name.lower().endswith(suffix)]
            for suffix in (_META, _DATA)
        )
        file = archive.extractfile(metas[0]) if len(metas) == len(datas) == 1 else None
        if file is None or datas[0].size < max(SAMPLE_BYTES.values()):
            raise ValueError("the archive must hold one recording with samples; unpack it")
        found = _from_metadata(_files.text_from(file, _MAX_META_BYTES), path)
    return dataclasses.replace(
        found, data=path, first_byte=datas[0].offset_data, byte_count=datas[0].size
    )


def _from_metadata(text: str, data: Path) -> Recording:
    fields = _files.parse_json_object(text)
    about, captures = fields.get("global"), fields.get("captures") or []
    if not isinstance(about, dict):
        raise ValueError("this is no SigMF metadata: it needs an object 'global'")
    if not isinstance(captures, list) or not all(isinstance(each, dict) for each in captures):
        raise ValueError("'captures' must be a list of objects")
    version = str(about.get("core:version", "1")).strip().lstrip("vV")
    if version.split(".")[0] not in ("0", "1"):
        raise ValueError(f"it is SigMF {version}, and this gr-hpcm reads 1.x; upgrade gr-hpcm")
    datatype = _checks.choice("core:datatype", about.get("core:datatype"), ("cf32_le", "ci16_le"))
    _checks.integer("core:num_channels", about.get("core:num_channels", 1), 1, 1)
    if any(each.get("core:header_bytes") for each in captures):
        raise ValueError("core:header_bytes is not supported: the data must be samples alone")

    rate, sps = about.get("core:sample_rate"), about.get("hpcm:sps")
    if rate is not None and not 0 < _checks.real("core:sample_rate", rate) < math.inf:
        raise ValueError(f"core:sample_rate must be above 0, not {rate}")
    dataset, fingerprint = about.get("core:dataset"), about.get("hpcm:fingerprint")
    return Recording(
        data.with_name(Path(str(dataset)).name) if dataset else data,
        datatype.removesuffix("_le"),
        sample_rate=rate,
        sps=None if sps is None else _checks.integer("hpcm:sps", sps, 2, 32),
        fingerprint=None if fingerprint is None else str(fingerprint).strip().lower(),
    )


def _metadata(recording: Recording) -> bytes:
    about = {
        "core:version": "1.0.0",
        "core:datatype": f"{recording.format}_le",
        "core:sample_rate": recording.sample_rate,
        "core:recorder": "gr-hpcm",
        "core:extensions": [{"name": "hpcm", "version": "1.0.0", "optional": True}],
        "hpcm:sps": recording.sps,
        "hpcm:fingerprint": recording.fingerprint,
    }
    tuning = {"core:frequency": recording.frequency} if recording.frequency else {}
    fields = {"global": about, "captures": [{"core:sample_start": 0} | tuning], "annotations": []}
    return f"{json.dumps(fields, indent=2)}\n".encode()


def planned(path: Path, given_format: str | None, **known: Any) -> Recording:
    """The recording that `writer` is to make under this name."""
    if path.suffix.lower() == _ARCHIVE:
        raise ValueError(f"{path}: archives are only read; give a name that ends in {_META}")
    if path.suffix.lower() in (_META, _DATA):
        return Recording(_partner(path, _DATA), given_format or "cf32", **known)
    return Recording(path, _raw_format(path, given_format), **known)


class _file_sink(gr.sync_block):
    """GNU Radio's own leaves the flowgraph hanging when the disk is full."""

    def __init__(self, file: IO[bytes], sample_bytes: int) -> None:
        super().__init__("hpcm_file_sink", [(np.uint8, sample_bytes)], None)
        self._file = file
        self.problem: OSError | None = None

    def work(self, input_items: Any, _: Any) -> int:
        try:
            self._file.write(input_items[0])
        except OSError as problem:
            self.problem = problem
            return -1
        return len(input_items[0])


@contextlib.contextmanager
def writer(recording: Recording) -> Iterator[list[Any]]:
    """The blocks that take the samples. The files appear once all went well."""
    with _files.draft_of(recording.data) as draft, draft.open("wb") as file:
        sink = _file_sink(file, SAMPLE_BYTES[recording.format])
        to_shorts = blocks.complex_to_interleaved_short(True, _FULL_SCALE)
        try:
            yield [sink] if recording.format == "cf32" else [to_shorts, sink]
        finally:
            if sink.problem:
                raise OSError(sink.problem.errno, sink.problem.strerror, str(recording.data))
    if recording.data.suffix.lower() == _DATA:
        _files.write_atomically(_partner(recording.data, _META), _metadata(recording))
