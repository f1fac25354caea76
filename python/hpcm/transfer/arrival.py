# SPDX-License-Identifier: GPL-3.0-or-later
"""What there is of one transfer, from this run and from earlier ones."""

from __future__ import annotations

import itertools

from .checksums import ChecksumInAnyOrder
from .number_set import NumberSet
from .partial_files import PartialFile
from .partial_folder import PartialFolder
from .stamp import Transfer

_MAX_RESUMED = 4  # partial files with one stamp
# No checksum at all, and those of every file that ends in its own CRC-32, plain or inverted.
_COMMON_CHECKSUMS = 0, 0x2144DF1C, 0xFFFFFFFF


class Version:
    """Pieces that may make one file. Without a `file` they are only counted and summed."""

    def __init__(self, transfer: Transfer, file: PartialFile | None = None) -> None:
        self.transfer, self.file = transfer, file
        self.earlier = NumberSet(file.numbers if file else ())
        self.is_doubted = False  # whether there are signs that it is a mixture, or another file
        self.is_stale = False  # whether this run contradicts what an earlier one has left
        self._counted = NumberSet()
        self._checksum = ChecksumInAnyOrder(transfer)
        self._may_hold_test_packets = False
        for number in self.earlier:
            self._sum_up(number, self.piece(number))

    @property
    def numbers(self) -> NumberSet:
        return self.file.numbers if self.file else self._counted

    def piece(self, number: int) -> bytes:
        assert self.file
        return self.file.piece(number)

    def add(self, number: int, piece: bytes, *, replaces: bool = False) -> None:
        old = None
        if number in self.numbers:
            if not self.file or (old := self.piece(number)) == piece:
                return
            self.is_doubted = True
            if not replaces:
                return
        if self.file:
            self.file.put(number, piece)
        else:
            self._counted.add(number)
        if old is not None:
            self._checksum.toggle(number, old)
        self._sum_up(number, piece)

    def _sum_up(self, number: int, piece: bytes) -> None:
        self._checksum.toggle(number, piece)
        self._may_hold_test_packets |= self.transfer.is_test_packet(piece)

    @property
    def is_complete(self) -> bool:
        return self.numbers.count == self.transfer.packets

    def is_part_of(self, other: Version) -> bool:
        return all(self.piece(number) == other.piece(number) for number in self.numbers)

    @property
    def checksum(self) -> int:
        return self._checksum.value

    @property
    def is_whole(self) -> bool:
        """A checksum of 0 asks for no check, but has to pass one if there is reason for doubt."""
        is_suspect = self.is_doubted or self._may_hold_test_packets
        is_unchecked = self.transfer.checksum == 0 and not is_suspect
        return self.is_complete and (is_unchecked or self.checksum == self.transfer.checksum)


class Arrival:
    """Files can share a stamp: all that end in their own CRC-32 have the same one.

    So a version keeps the first piece that it gets for each number. Once all versions are in doubt,
    a rival starts from the pieces of this run, and in it the newest piece wins.
    """

    def __init__(self, transfer: Transfer, folder: PartialFolder | None) -> None:
        self.transfer = transfer
        self.packets = 0  # in this run, repeats included
        self.heard = NumberSet()  # in this run
        self._folder = folder
        self._rival: Version | None = None
        found = itertools.islice(folder.resume(transfer), _MAX_RESUMED) if folder else ()
        self.versions = [Version(transfer, file) for file in found]
        # A file can have the checksum 0 too. Its first byte that is not 0 gives it away.
        self.is_test = transfer.may_be_test and not self.versions
        if not self.versions:
            self.versions = [Version(transfer) if self.is_test else self._new_version()]

    def _new_version(self) -> Version:
        return Version(self.transfer, self._folder.create(self.transfer) if self._folder else None)

    def add(self, number: int, piece: bytes) -> None:
        self.packets += 1
        if self.is_test and not self.transfer.is_test_packet(piece):
            self._become_file()
        if not self._folder and self.versions[-1].is_complete and not self.is_whole:
            # Without the pieces there is no telling which is wrong, so the next round starts anew.
            self.versions = [self.best, self._new_version()]
        trusted = self.best
        for version in self.versions:
            if number in version.earlier and number not in self.heard:
                version.is_stale |= version.piece(number) != piece
            version.add(number, piece, replaces=version is self._rival and not version.is_whole)
            if version.earlier.count and version.is_complete and not version.is_whole:
                version.is_doubted = True
        if not self._rival and all(version.is_doubted for version in self.versions):
            self._start_rival(trusted, number, piece)
        self.heard.add(number)

    def _become_file(self) -> None:
        self.versions, self.is_test = [self._new_version()], False
        for number in self.heard:
            self.versions[0].add(number, bytes(self.transfer.chunk))

    def _start_rival(self, source: Version, number: int, piece: bytes) -> None:
        self._rival = self._new_version()
        self.versions.append(self._rival)
        self._rival.is_doubted = True
        for each in () if source.is_whole and not source.is_stale else self.heard:
            if each != number:
                self._rival.add(each, source.piece(each))
        self._rival.add(number, piece)

    @property
    def best(self) -> Version:
        if len(self.versions) == 1:
            return self.versions[0]
        if whole := [each for each in self.versions if each.is_whole and not each.is_stale]:
            return whole[0]
        return max(
            self.versions,
            key=lambda each: (each is self._rival, not each.is_doubted, each.numbers.count),
        )

    @property
    def is_whole(self) -> bool:
        return self.best.is_complete if self.is_test else self.best.is_whole

    @property
    def is_finished(self) -> bool:
        """With a common checksum, the packets still to come may show a resumed file to be stale."""
        is_at_risk = self.transfer.checksum in _COMMON_CHECKSUMS and self.best.earlier.count > 0
        return self.is_whole and not (is_at_risk and self.heard.count < self.transfer.packets)

    @property
    def numbers(self) -> NumberSet:
        return self.best.numbers

    def is_rival(self, version: Version) -> bool:
        return version is self._rival

    @property
    def is_under_way(self) -> bool:
        """Whether it is a file, and more than a stray packet or a file of one packet."""
        if self.is_test or self.transfer.packets == 1:
            return False
        return self.heard.count > 1 or self.best.is_complete

    def close(self) -> None:
        for version in self.versions:
            if version.file:
                version.file.close()
