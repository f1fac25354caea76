# SPDX-License-Identifier: GPL-3.0-or-later
"""A network interface whose IP packets a program reads and writes. Linux only."""

from __future__ import annotations

import contextlib
import errno
import ipaddress
import json
import os
import re
import select
import shutil
import struct
import subprocess
import sys

_TUNSETIFF, _IFF_TUN, _IFF_NO_PI = 0x400454CA, 0x0001, 0x1000
_MOST_PACKETS = 32  # in one call


class Tun:
    def __init__(self, name: str, address: str | None) -> None:
        if sys.platform != "linux":
            raise RuntimeError(
                "a network interface needs Linux; the block adaptive_link works anywhere"
            )
        if not re.fullmatch(r"\w[\w.-]{0,14}", name, re.ASCII):
            raise ValueError(f"--tun must be a name of 1 to 15 letters and digits, not {name!r}")
        try:
            wanted = address and ipaddress.ip_interface(address).with_prefixlen
        except ValueError:
            raise ValueError(f"--address must be like 10.0.0.1/24, not {address!r}") from None
        self._name, self._address = name, wanted
        self._descriptor = self._open()
        try:
            self._configure()
        except BaseException:
            self.close()
            raise

    def _no_right(self) -> str:
        user = os.environ.get("USER") or str(os.getuid())
        return (
            f"there is no right to set up the interface {self._name}. Run this with sudo, or once: "
            f"sudo ip tuntap add {self._name} mode tun user {user} && "
            f"sudo ip address add {self._address or 'ADDRESS'} dev {self._name} && "
            f"sudo ip link set {self._name} up"
        )

    def _open(self) -> int:
        import fcntl

        with contextlib.ExitStack() as on_failure:
            try:
                descriptor = os.open("/dev/net/tun", os.O_RDWR | os.O_NONBLOCK)
                on_failure.callback(os.close, descriptor)
                request = struct.pack("16sH22x", self._name.encode(), _IFF_TUN | _IFF_NO_PI)
                fcntl.ioctl(descriptor, _TUNSETIFF, request)
            except PermissionError:
                raise RuntimeError(self._no_right()) from None
            except FileNotFoundError:
                raise RuntimeError(
                    "/dev/net/tun is missing; try sudo modprobe tun, or pass it into the container"
                ) from None
            except OSError as problem:
                is_taken = problem.errno in (errno.EBUSY, errno.EINVAL)
                cause = "it is in use; choose another --tun" if is_taken else problem.strerror
                raise RuntimeError(f"the interface {self._name}: {cause}") from None
            on_failure.pop_all()
        return descriptor

    def _ip(self, *words: str) -> str:
        program = shutil.which("ip") or shutil.which("ip", path="/usr/sbin:/sbin")
        if not program:
            raise RuntimeError("the program ip is missing; install iproute2")
        done = subprocess.run([program, *words], capture_output=True, text=True, check=False)
        if done.returncode:
            raise RuntimeError(self._no_right() if "not permitted" in done.stderr else done.stderr)
        return done.stdout

    def _configure(self) -> None:
        """Only what is not so already, as an administrator may have prepared the interface."""
        state = self._ip("address", "show", "dev", self._name)
        if self._address and f" {self._address} " not in state:
            self._ip("address", "add", self._address, "dev", self._name)
        if not re.search(r"[<,]UP[,>]", state):
            self._ip("link", "set", "dev", self._name, "up")

    def addresses(self) -> list[bytes]:
        """Those that it has now, whoever has set them."""
        (state,) = json.loads(self._ip("-json", "address", "show", "dev", self._name))
        return [ipaddress.ip_address(each["local"]).packed for each in state["addr_info"]]

    def read(self, timeout: float) -> list[bytes]:
        packets: list[bytes] = []
        if select.select([self._descriptor], [], [], timeout)[0]:
            with contextlib.suppress(BlockingIOError):
                while len(packets) < _MOST_PACKETS:
                    packets.append(os.read(self._descriptor, 65535))
        return packets

    def write(self, packet: bytes) -> bool:
        """False if the kernel refuses it, as it does what is no IP packet."""
        try:
            os.write(self._descriptor, packet)
        except OSError:
            return False
        return True

    def close(self) -> None:
        os.close(self._descriptor)
