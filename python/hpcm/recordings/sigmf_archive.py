# SPDX-License-Identifier: GPL-3.0-or-later
"""The two files in a SigMF archive, read in place: nothing is unpacked to disk."""

from __future__ import annotations

import bz2
import contextlib
import functools
import gzip
import io
import itertools
import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any, NamedTuple

from . import sigmf_metadata

SUFFIXES = tuple(f".sigmf{end}" for end in ("", ".gz", ".xz", ".bz2", ".zip"))
# A small file can unpack to terabytes, which would take days to read.
MAX_UNPACKED_BYTES = 4 * 2**30
_MAX_MEMBERS = 1000
_DECOMPRESSORS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\0": lzma.open,
    b"BZh": bz2.open,
}
DAMAGE = (
    tarfile.TarError,
    zipfile.BadZipFile,
    gzip.BadGzipFile,
    lzma.LZMAError,
    zlib.error,
    EOFError,
)


class Contents(NamedTuple):
    metadata: IO[bytes]
    data: IO[bytes]
    data_bytes: int


class _Member(NamedTuple):
    name: str
    size: int
    open: Callable[[], Any]


def _check_size(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise ValueError(
            f"it unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**30} GiB; "
            "unpack it, and give the .sigmf-meta file"
        )


class _Bounded(io.BufferedIOBase):
    """`tarfile` reads and skips whatever a header tells it to."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file

    def read(self, size: int | None = -1) -> bytes:
        if size is None or not 0 <= size <= 2 * sigmf_metadata.MAX_BYTES:
            raise ValueError("a header in the archive is too large")
        _check_size(self.tell() + size)
        return self._file.read(size)

    def seek(self, position: int, whence: int = io.SEEK_SET) -> int:
        _check_size(position)
        return self._file.seek(position, whence)

    def seekable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._file.tell()


def _members(file: Any, stack: contextlib.ExitStack) -> Iterator[_Member]:
    start = file.peek(8)
    if start.startswith(b"PK\3\4"):
        zipped = stack.enter_context(zipfile.ZipFile(file))
        for entry in zipped.infolist():
            _check_size(entry.file_size)
            yield _Member(entry.filename, entry.file_size, functools.partial(zipped.open, entry))
        return
    for magic, decompressor in _DECOMPRESSORS.items():
        if start.startswith(magic):
            file = _Bounded(stack.enter_context(decompressor(file)))
    archive = stack.enter_context(tarfile.TarFile(fileobj=file))
    for each in archive:
        if each.issparse():
            _check_size(each.size)
        name = each.name if each.isfile() else ""
        yield _Member(name, each.size, functools.partial(archive.extractfile, each))


def contents(path: Path, stack: contextlib.ExitStack) -> Contents:
    file = stack.enter_context(path.open("rb"))
    members = list(itertools.islice(_members(file, stack), _MAX_MEMBERS))
    # macOS adds a file whose name starts with ._ for each real one.
    real = [each for each in members if not Path(each.name).name.startswith("._")]
    metas, datas = (
        [each for each in real if each.name.lower().endswith(suffix)]
        for suffix in (".sigmf-meta", ".sigmf-data")
    )
    if not len(metas) == len(datas) == 1:
        raise ValueError("the archive must hold one recording with samples; unpack it")
    return Contents(metas[0].open(), datas[0].open(), datas[0].size)
