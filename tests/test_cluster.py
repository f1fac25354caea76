# SPDX-License-Identifier: GPL-3.0-or-later
"""A real Dask scheduler and two worker processes, all on loopback."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import distributed
import pytest
from gnuradio import hpcm
from gnuradio.hpcm.simulation.store import Store
from support import PATIENCE

LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
WORKER = f"""
import asyncio, sys, distributed
async def main():
    async with distributed.Worker(sys.argv[1], nthreads=1, local_directory=".", **{LOOPBACK}) as w:
        await w.finished()
asyncio.run(main())
"""


@pytest.fixture
def cluster(tmp_path):
    with distributed.LocalCluster(
        n_workers=0, processes=True, scheduler_port=0, **LOOPBACK
    ) as head:
        command = [sys.executable, "-c", WORKER, head.scheduler_address]
        processes = [subprocess.Popen(command, cwd=tmp_path) for _ in range(2)]
        try:
            with distributed.Client(head) as client:
                client.wait_for_workers(2, PATIENCE)
            yield head, processes
        finally:
            for process in processes:
                process.kill()
                process.wait()


def test_counts_equal_the_local_ones_though_a_worker_is_killed(cluster, monkeypatch):
    head, processes = cluster
    job = {"codes": "qam64-hybrid", "snr_db": [11, 11.5], "errors": 300}
    expected = hpcm.simulate(**job)
    put, killed_at = Store.put, []

    def kill_in_mid_point(store, point):
        if point.snr_db == 11.5 and point.frame_errors > 50 and not killed_at:
            processes[0].kill()
            killed_at.append(point.frame_errors)
        put(store, point)

    monkeypatch.setattr(Store, "put", kill_in_mid_point)
    with ThreadPoolExecutor(1) as thread:
        remote = thread.submit(hpcm.simulate, **job, scheduler=head.scheduler_address)
        assert remote.result(PATIENCE) == expected
    assert killed_at[0] < 250
    assert len(head.scheduler.workers) == 1


def test_without_dask_the_cure_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ValueError, match="python3-distributed"):
        hpcm.simulate("qam64-ml", 9, scheduler="tcp://127.0.0.1:1")
