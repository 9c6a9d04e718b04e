"""Crashes, hangs, blow-ups and kills, made to happen to real processes."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, suppress

import dask
import psutil
import pytest

from brainform import io, morph, running, study
from brainform.provenance.sources import sha256
from brainform.study import cluster
from study.cohorts import read_rows

pytestmark = [pytest.mark.slow, pytest.mark.skipif(os.name != "posix", reason="needs signals")]
ONE = study.BatchOptions(workers=1)


@pytest.fixture
def slow_table(table, tmp_path):
    """The sphere of b takes long enough to be caught in the making."""
    io.write_surface(tmp_path / "in/b.gii", morph.icosphere(5))
    return table


def is_running(out, name):
    """Whether the subject's command has begun, and so has made a staging folder within the batch's."""
    with suppress(OSError):
        return any(out.glob(f".brainform-partial-*/{name}/.brainform-partial-*"))
    return False


def workers_of(pid):
    found = []
    for child in psutil.Process(pid).children():
        with suppress(psutil.Error):
            found += [child] if "brainform.commands.worker" in " ".join(child.cmdline()) else []
    return found


def wait_until(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_gone(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def test_a_crash_costs_one_subject(slow_table, tmp_path):
    def crash(*_):
        if is_running(tmp_path / "out", "b") and not crashed:
            crashed.extend(workers_of(os.getpid()))
            crashed[0].send_signal(signal.SIGSEGV)

    crashed = []
    with running(progress=crash):
        done = study.batch("sphere", slow_table, tmp_path / "out", ONE)
    assert [each.ok for each in done.subjects] == [True, False, True]
    assert "crashed (Segmentation fault" in read_rows(done.summary)[1]["reason"]
    assert sorted(path.name for path in (tmp_path / "out").iterdir() if path.is_dir()) == ["a", "c"]


def test_a_subject_that_runs_too_long_is_ended(cli, slow_table, tmp_path):
    slow_table.write_text("id,surface\nb,in/b.gii\n")
    status, summary, _ = cli("batch", "sphere", slow_table, "-o", tmp_path / "out", "--timeout", 0.01)
    assert (status, summary["failures"]["b"][:22]) == (1, "timed out after 0.01 s")
    assert not workers_of(os.getpid())


def test_a_blow_up_costs_one_subject(table, tmp_path):
    table.write_text("id,surface,method,spacing_mm\nfine,in/b.gii,dijkstra,0.16\na,in/a.gii,euclidean,\n")
    first, second = study.batch(
        "depth", table, tmp_path / "out", study.BatchOptions(workers=1, memory_gb=0.35)
    ).subjects
    assert "more than 0.35 GB" in first.reason
    assert second.ok


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGTERM] if os.name == "posix" else [])
def test_a_killed_batch_leaves_whole_results_and_no_process(slow_table, tmp_path, how):
    out = tmp_path / "out"
    command = [sys.executable, "-m", "brainform", "batch", "sphere", slow_table, "-o", out, "--workers", "1"]
    with subprocess.Popen(command) as batch:
        wait_until(lambda: is_running(out, "b"))
        (worker,) = workers_of(batch.pid)
        assert not psutil.Process(batch.pid).net_connections() + worker.net_connections()
        batch.send_signal(how)
    wait_until(lambda: is_gone(worker))
    assert [path.name for path in out.iterdir() if path.is_dir() and path.name[0] != "."] == ["a"]
    outputs = json.loads((out / "a/sphere.record.json").read_text())["outputs"]
    assert {name: sha256(out / "a" / name) for name in outputs} == outputs
    if how == signal.SIGTERM:
        assert [row["status"] for row in read_rows(out / "summary.csv")] == ["ok", "failed", "failed"]
    else:
        assert not (out / "summary.csv").exists()
    slow_table.write_text("id,surface\na,in/a.gii\n")
    assert study.batch("sphere", slow_table, out).subjects[0].reused
    assert not list(out.glob(".brainform-partial-*"))


def test_a_cluster_that_loses_a_worker_then_all_then_its_scheduler(slow_table, tmp_path, monkeypatch):
    out, contact = tmp_path / "out", tmp_path / "scheduler.json"
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:

        def start(role, *flags):
            command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *loopback, "--scheduler-file", contact]
            process = subprocess.Popen(
                [*command, *flags], env={**os.environ, "DASK_TEMPORARY_DIRECTORY": str(tmp_path)}
            )
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        scheduler = start("scheduler", "--port", "0")
        hosts = [start("worker", "--no-nanny", "--nthreads", "1") for _ in range(2)]
        wait_until(lambda: contact.exists() and contact.read_text().endswith("}"))
        address, orphans = json.loads(contact.read_text())["address"], []
        with cluster.connected(address) as client:
            client.wait_for_workers(2, timeout=300)

        def kill_the_host_of_b(*_):
            if orphans or not is_running(out, "b"):
                return
            sockets = [each for p in (scheduler, *hosts) for each in psutil.Process(p.pid).net_connections()]
            assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}
            assert not [each for each in psutil.Process().net_connections() if each.status == "LISTEN"]
            busy = watcher.processing()
            (name,) = (name for name, keys in busy.items() if any(key.endswith("-1") for key in keys))
            pid = watcher.run(os.getpid, workers=[name])[name]
            orphans.extend(workers_of(pid))
            next(host for host in hosts if host.pid == pid).kill()

        with cluster.connected(address) as watcher, running(progress=kill_the_host_of_b):
            done = study.batch("sphere", slow_table, out, study.BatchOptions(scheduler=address))
        assert len(orphans) == 1
        wait_until(lambda: is_gone(orphans[0]))
        assert not done.failed
        assert all(each.reused for each in study.batch("sphere", slow_table, out).subjects)

        with socket.socket() as unanswered:  # a loopback port of the test's own, where no scheduler is
            unanswered.bind(("127.0.0.1", 0))
            with dask.config.set({"scheduler-address": f"tcp://127.0.0.1:{unanswered.getsockname()[1]}"}):
                for given in (address, str(contact), None):
                    assert not study.batch("sphere", slow_table, out, study.BatchOptions(scheduler=given)).failed

        for host in hosts:
            host.kill()
            host.wait()
        done = study.batch("sphere", slow_table, out, study.BatchOptions(scheduler=str(contact), patience=0))
        assert ["had no workers" in each.reason for each in done.subjects] == [True] * 3

        monkeypatch.setattr(cluster, "_CONNECT_S", 3)
        with running(progress=lambda *_: scheduler.kill()):
            done = study.batch("sphere", slow_table, out, study.BatchOptions(scheduler=address))
        assert len(done.failed) == 3
