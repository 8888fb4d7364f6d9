"""--scheduler, on a real Dask scheduler and two workers that listen on loopback only."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest

from absint.analysis.request import Request
from absint.frontend.c.options import COptions
from absint.project.jobs import Plan, run_jobs
from absint.project.sources import Source
from support.planted import plant_libraries, plant_modules

distributed = pytest.importorskip("distributed")

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
FUNCTIONS = 16


@pytest.fixture
def cluster(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cluster")
    plant_libraries(folder)
    plant_modules(folder, ["z3", "gmpy2", "pycparser"])  # `-m` puts the folder on Dask's own path
    with ExitStack() as stack:

        def start(role, *words):
            command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *words, *LOOPBACK]
            process = subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        scheduler = start("scheduler", "--port", "0", "--scheduler-file", "address.json")
        while not (found := list(folder.glob("address.json"))) or not found[0].stat().st_size:
            assert scheduler.poll() is None
            time.sleep(0.05)
        address = json.loads(found[0].read_text())["address"]
        options = ("--no-nanny", "--nthreads", "1", "--local-directory", ".")
        workers = [start("worker", address, *options) for _ in range(2)]
        with distributed.Client(address) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, workers
    assert not (folder / "ran").exists()


def test_nothing_is_lost_when_a_worker_is_killed(shell, cluster):
    address, workers = cluster
    functions = (f"int f{n}(char c) {{ return 1 / (c + STEP * {n}); }}\n" for n in range(FUNCTIONS))
    shell.write({"p.c": '#include "p.h"\n' + "".join(functions), "p.h": "#define STEP 20\n"})
    request, sources = Request(("p.c",), checks=("division",)), [Source("p.c", COptions())]
    local = run_jobs(request, sources, Plan(each_function=True), lambda _: None)

    def progress(text):
        if text == f"0 of {FUNCTIONS} jobs done":  # workers must manage without the files
            os.remove("p.c")
            os.remove("p.h")
        if text == f"2 of {FUNCTIONS} jobs done":
            workers[0].kill()

    remote = run_jobs(request, sources, Plan(each_function=True, scheduler=address), progress)
    assert workers[0].wait() < 0
    assert remote == local
    assert [outcome.verdict for outcome in remote] == ["unsafe"] * 7 + ["safe"] * 9


def test_an_absent_scheduler_is_bad_input(shell, monkeypatch):
    monkeypatch.setattr("absint.project.execution.cluster._CONNECT_SECONDS", 0.2)
    shell.write({"p.c": "int main(void) {}"})
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        shell.analyze("p.c", "--each-file", "--scheduler", address).refused(address)


def test_the_missing_extra_is_named(shell, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    result = shell.analyze("p.c", "--each-file", "--scheduler", "tcp://127.0.0.1:1")
    result.refused("absint[cluster]")
