# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a command beside UHD's simulated E320, which is then `type=e3xx,addr=127.0.0.1`.

Usage: unshare --net python simulated_e320.py AIR COMMAND...

The radio appends what it sends to the file AIR, and receives that file over and over. The simulator
listens on every address, so this refuses to start where there is an interface other than loopback.
"""

import contextlib
import logging
import os
import queue
import socket
import socketserver
import subprocess
import sys
import threading
from pathlib import Path
from unittest import mock

import msgpack

ADDRESS = "127.0.0.1"


class MsgpackServer:
    """What the simulator's server inherits from mprpc, which Debian lacks."""

    client_host, client_port = ADDRESS, 0

    def __init__(self, **_):
        self._lock = threading.Lock()

    def _serve(self, connection, *_):
        requests = msgpack.Unpacker(raw=False)
        with contextlib.suppress(ConnectionError):
            while data := connection.recv(65536):
                requests.feed(data)
                for _, number, method, arguments in requests:
                    connection.sendall(msgpack.packb([1, number, *self._answer(method, arguments)]))

    def _answer(self, method, arguments):
        try:
            with self._lock:
                return None, getattr(self, method)(*arguments)
        except Exception as problem:
            return str(problem), None


def stand_in_for_the_board():
    """Its hardware and its system's services. Without gevent, a claim never times out."""
    absent = ["gevent", "gevent.server", "gevent.pool", "pyudev", "pyroute2", "netaddr"]
    absent += [
        f"usrp_mpm.sys_utils.{name}"
        for name in ("net", "udev", "uio", "watchdog", "filesystem_status")
    ]
    sys.modules.update({name: mock.MagicMock() for name in absent})
    sys.modules["mprpc"] = mock.Mock(RPCServer=MsgpackServer)
    sys.modules["usrp_mpm.sys_utils.watchdog"].has_watchdog.return_value = False
    status = sys.modules["usrp_mpm.sys_utils.filesystem_status"]
    status.get_fs_version.return_value = status.get_mender_artifact.return_value = "none"
    routes = sys.modules["pyroute2"].IPRoute().__enter__()
    routes.get_links.return_value = [mock.Mock(get_attr=lambda _: "lo")]
    net = sys.modules["usrp_mpm.sys_utils.net"]
    net.get_hostname.return_value = "simulated"
    net.get_valid_interfaces.return_value = ["lo"]
    net.get_iface_info.return_value = {"ip_addr": ADDRESS, "link_speed": 1000, "mtu": 1500}


def start_simulator(air):
    stand_in_for_the_board()
    from usrp_mpm import discovery, mpmlog, mpmtypes, rpc_server
    from usrp_mpm.simulator import chdr_stream, config, sample_source

    mpmlog.get_main_logger(use_console=True, use_logbuf=False).setLevel(logging.ERROR)
    mpmlog.get_main_logger().get_log_buf = list

    class Sink(sample_source.NullSamples):
        def accept_packet(self, packet):
            with air.open("ab") as file:
                file.write(bytes(packet.get_payload_bytes()))

    def drop_when_full(stream, packet):
        with contextlib.suppress(queue.Full):
            stream.strs_queue.put_nowait(packet)

    chdr_stream.ChdrOutputStream.queue_packet = drop_when_full
    settings = config.Config.default()
    settings.sink_gen = Sink
    settings.source_gen = lambda: sample_source.FileSource(air, repeat=True)
    config.Config.default = lambda: settings

    state = mpmtypes.SharedState()
    radio = rpc_server.MPMServer(state, {})
    server = socketserver.ThreadingTCPServer((ADDRESS, mpmtypes.MPM_RPC_PORT), radio._serve)
    server.daemon_threads = True
    threading.Thread(target=server.serve_forever, daemon=True).start()
    threading.Thread(
        target=discovery._discovery_process, args=[state, "0.0.0.0"], daemon=True
    ).start()


if __name__ == "__main__":
    if [name for _, name in socket.if_nameindex()] != ["lo"]:
        sys.exit("The simulator needs a network namespace with nothing but loopback.")
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    subprocess.run(["ip", "address", "add", "127.0.0.2/8", "dev", "lo"], check=True)
    start_simulator(Path(sys.argv[1]))
    os._exit(subprocess.run(sys.argv[2:], check=False).returncode)  # Its threads never end.
