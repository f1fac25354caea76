# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps the bursts of one network apart from all others: by its name, and by its key."""

from __future__ import annotations

import hashlib
import hmac
from pathlib import Path

from .. import _files
from .._files import StrPath
from . import wire

_TAG_BYTES = 16
_LEAST_KEY_BYTES, _MOST_KEY_BYTES = 16, 4096


class ForeignError(ValueError):
    pass


class ForgedError(ValueError):
    pass


def key_in(path: StrPath) -> bytes:
    """Any bytes. An editor's line end or byte-order mark is no part of them."""
    with _files.errors_naming(path), Path(path).expanduser().open("rb") as file:
        key = file.read(_MOST_KEY_BYTES + 1)
    if (
        key.startswith((b"\xff\xfe", b"\xfe\xff"))
        and (text := key.decode("utf-16", "replace")).isascii()
    ):
        key = text.encode()
    key = key.removeprefix(b"\xef\xbb\xbf").strip()
    if not _LEAST_KEY_BYTES <= len(key) <= _MOST_KEY_BYTES:
        raise ValueError(
            f"the key in {path} must have {_LEAST_KEY_BYTES} to {_MOST_KEY_BYTES} bytes; "
            "make one with: openssl rand -hex 32"
        )
    return key


class Seal:
    def __init__(self, name: str = "", key: bytes | None = None) -> None:
        digest = hashlib.sha256(name.encode(errors="surrogateescape")).digest()
        self.network = int.from_bytes(digest[:4], "big") | 1 if name else 0
        self.has_key, self.tag_bytes = key is not None, _TAG_BYTES * (key is not None)
        self._mac = key and hmac.new(key, b"hpcm link 2" + digest, "sha256")

    def _tag(self, sequence: int, data: bytes) -> bytes:
        if not self._mac:
            return b""
        mac = self._mac.copy()
        mac.update(sequence.to_bytes(4, "big") + data)
        return mac.digest()[:_TAG_BYTES]

    def close(self, sequence: int, data: bytes) -> bytes:
        return data + self._tag(sequence, data)

    def open(self, sequence: int, data: bytes) -> wire.Burst:
        if wire.network_of(data) != self.network:
            raise ForeignError("it is from another network")
        if self._mac:
            data, tag = data[:-_TAG_BYTES], data[-_TAG_BYTES:]
            if not hmac.compare_digest(tag, self._tag(sequence, data)):
                raise ForgedError("it is forged, or its sender has another key or none")
        return wire.parse(data)
