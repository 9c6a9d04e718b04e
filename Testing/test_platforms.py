"""What users of Windows bring. These run on every system; .ci/check-windows runs them under Wine."""

import os
import subprocess
import sys
import time
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import numpy as np
import psutil
import pytest

from brainform import _kernels, io, morph, running, study
from brainform.commands.process import _BOOT
from brainform.io.windows import longest_path
from brainform.mesh import Surface
from study.cohorts import read_rows

ODD = "Zoë's data (新) & co"
ONE = study.BatchOptions(workers=1)
on_windows = pytest.mark.skipif(os.name != "nt", reason="only Windows does this")


@pytest.fixture
def table(tmp_path):
    """The sphere of b takes long enough to be caught in the making."""
    for name, order in (("a", 2), ("b", 6), ("ç", 2)):
        io.write_surface(tmp_path / ODD / f"{name}.gii", morph.icosphere(order))
    (path := tmp_path / ODD / "study.csv").write_text("id,surface\na,a.gii\nb,b.gii\nç,ç.gii\n", encoding="utf-8")
    return path


def is_running(out, name):
    with suppress(OSError):
        return any(out.glob(f".brainform-partial-*/{name}/.brainform-partial-*"))
    return False


def test_the_kernels_use_avx2_where_numpy_finds_it():
    if b"VCRUNTIME" in Path(_kernels.__file__).read_bytes():
        pytest.skip("Microsoft's compiler makes only the plain loops")
    core = import_module("numpy.core._multiarray_umath" if np.__version__ < "2" else "numpy._core._multiarray_umath")
    assert _kernels.has_avx2 == core.__cpu_features__.get("AVX2", False)


@pytest.mark.parametrize("suffix", [".gii", ".vtk", ".vtp", ".stl", ".ply", ".obj", ".surf"])
@pytest.mark.parametrize("folder", [ODD, "/".join(["a long name " * 5 + "end"] * 5)], ids=["odd", "long"])
def test_any_path_serves(cli, tmp_path, folder, suffix):
    if longest_path() and folder != ODD:
        pytest.skip("this Windows has not enabled long paths")
    given, made = tmp_path / folder / f"é {suffix}", tmp_path / folder / "新" / f"ü{suffix}"
    io.write_surface(given, ball := morph.icosphere(2))
    assert cli("convert", given, "-o", made).status == 0
    assert np.allclose(np.abs(io.read_surface(made).vertices).max(axis=0), np.abs(ball.vertices).max(axis=0))


def test_a_path_beyond_the_systems_limit_is_explained(refused, tmp_path, monkeypatch):
    if not longest_path():  # then the limit is simulated
        monkeypatch.setattr("brainform.io.windows.longest_path", lambda: 259)
    io.write_surface(tmp_path / "a.gii", morph.icosphere(1))
    assert "Enable long paths" in refused("convert", tmp_path / "a.gii", "-o", tmp_path / ("x" * 240) / "b.gii")
    assert "Enable long paths" in refused("convert", tmp_path / ("x" * 250) / "a.gii", "-o", tmp_path / "b.gii")


@pytest.mark.slow
@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "ascii"])
def test_a_console_that_is_not_utf8_gets_every_message(table, encoding):
    def run(*words):
        environment = {**os.environ, "PYTHONIOENCODING": encoding, "PYTHONUTF8": "0"}
        return subprocess.run([sys.executable, "-m", "brainform", *words], env=environment, capture_output=True)

    done = run("convert", table.with_name("ç.gii"), "-o", table.with_name("新.gii"))
    assert done.returncode == 0 and b"\\u65b0.gii" in done.stdout, done.stderr
    done = run("convert", table.with_name("无.gii"), "-o", table.with_name("b.vtk"))
    assert done.returncode == 2 and b"\\u65e0.gii: there is no such file" in done.stderr


def test_wildcards_that_the_shell_left_are_expanded(cli, refused, tmp_path):
    from brainform.datasets.simulated_bold import draw_brain, draw_run

    folder = tmp_path / "runs [old]"
    for number in (2, 10):
        run = draw_run(draw_brain(0, (6, 6, 1), 2), number)
        io.write_image(folder / f"run-{number}.nii", io.Image(run.bold.astype(np.float32), np.eye(4), run.tr_s))
        rows = "".join(
            f"{onset}\t0\tCON\n" if k % 2 else f"{onset}\t0\ta:b\n" for k, onset in enumerate(run.events.onsets_s)
        )
        (folder / f"run-{number}.tsv").write_text(f"onset\tduration\ttrial_type\n{rows}")
    wild = cli("parcellate", folder / "run-*.nii", "--events", folder / "run-*.tsv", "-o", tmp_path / "a")
    named = [folder / f"run-{number}.{kind}" for kind in ("nii", "tsv") for number in (2, 10)]
    plain = cli("parcellate", *named[:2], "--events", *named[2:], "-o", tmp_path / "b")
    assert wild.summary["runs"] == 2 and wild.summary["conditions"] == plain.summary["conditions"] == ["CON", "a:b"]
    for name in ("t_CON", "t_a_b"):
        assert np.array_equal(*(io.read_image(tmp_path / each / f"{name}.nii.gz").data for each in "ab"))
    assert "2 files match" in refused("srep-fit", folder / "run-?*.nii", "-o", tmp_path / "a.srep.json")
    assert "no such file" in refused("srep-fit", folder / "*.vtk", "-o", tmp_path / "a.srep.json")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["CON", "nul.1", "visit:2", "end."])
def test_an_id_that_windows_reserves_works_or_is_refused_at_once(cli, table, tmp_path, name):
    table.write_text(f"id,surface\n{name},a.gii\n")
    status, _, message = cli("batch", "inflate", table, "-o", tmp_path / "out")
    if os.name == "nt":
        assert status == 2 and repr(name) in message and "Windows" in message and not (tmp_path / "out").exists()
    else:
        assert status == 0 and (tmp_path / "out" / name).is_dir()


def test_a_segment_with_a_reserved_name_gets_a_file(cli, tmp_path):
    i, j, k = np.indices((30, 20, 16))
    egg = ((i - 15) / 12) ** 2 + ((j - 10) / 7) ** 2 + ((k - 8) / 4) ** 2 < 1
    io.write_image(tmp_path / "labels.nii", io.Image(egg.astype(np.uint8), np.eye(4)))
    (tmp_path / "names.txt").write_text("1 Aux 1 2 3 0\n")
    assert (
        cli("srep-fit-each", tmp_path / "labels.nii", "--names", tmp_path / "names.txt", "-o", tmp_path / "out").status
        == 0
    )
    assert [path.name.lower() for path in (tmp_path / "out").glob("*.srep.json")] == ["aux_.srep.json"]


@on_windows
@pytest.mark.parametrize("name", ["con.gii", "a:b.gii", "what?.gii"])
def test_an_output_that_windows_cannot_name_is_refused(refused, table, name):
    assert "Windows" in refused("convert", table.with_name("a.gii"), "-o", f"{table.parent}/{name}")


@on_windows
def test_an_output_that_is_open_elsewhere_is_named_and_kept(cli, table, tmp_path):
    table.write_text("id,surface\na,a.gii\n")
    out, depths = tmp_path / "out", tmp_path / "depth.csv"
    for path, words in (
        (depths, ["depth", table.with_name("a.gii"), "-o", depths]),
        (out / "summary.csv", ["batch", "inflate", table, "-o", out]),
    ):
        assert cli(*words).status == 0
        before = path.read_bytes()
        with path.open("rb"):  # as in Excel, it cannot be replaced meanwhile
            status, _, message = cli(*words)
        assert status == 2 and path.name in message and "Close it" in message and path.read_bytes() == before
        assert cli(*words).status == 0 and not list(tmp_path.rglob(".brainform-partial-*"))


@on_windows
def test_results_inherit_their_folders_permissions(cli, table, tmp_path, monkeypatch):
    """Python gives a folder of mode 700 a private access list, which its files keep when they are moved out."""
    modes, make = [], os.mkdir
    monkeypatch.setattr(os, "mkdir", lambda path, mode=0o777: (modes.append((str(path), mode)), make(path, mode))[1])
    table.write_text("id,surface\na,a.gii\n")
    assert cli("batch", "inflate", table, "-o", tmp_path / "out").status == 0
    assert {mode for path, mode in modes if ".brainform-partial-" in path} == {0o777}


@pytest.mark.slow
def test_a_killed_worker_costs_one_subject_and_a_second_run_resumes(table, tmp_path):
    def kill(*_):
        if is_running(tmp_path / "out", "b") and not killed:
            killed.extend(set(psutil.Process().children()) - others)
            for child in killed:
                child.kill()

    killed, others = [], set(psutil.Process().children())
    with running(progress=kill):
        done = study.batch("sphere", table, tmp_path / "out", ONE)
    assert [each.ok for each in done.subjects] == [True, False, True]
    assert "crashed" in read_rows(done.summary)[1]["reason"]
    again = study.batch("sphere", table, tmp_path / "out", ONE)
    assert [(each.ok, each.reused) for each in again.subjects] == [(True, True), (True, False), (True, True)]


@pytest.mark.slow
def test_behind_a_launcher_the_process_that_works_is_watched_and_ended(table, tmp_path, monkeypatch):
    """As with a virtual environment's python.exe, or PythonSlicer."""
    launch = f"import subprocess, sys; sys.exit(subprocess.call([sys.executable, '-c', {_BOOT!r}, *sys.argv[1:]]))"
    monkeypatch.setattr("brainform.commands.process._BOOT", launch)
    table.write_text("id,surface,method,spacing_mm\nfine,a.gii,dijkstra,0.5\n")
    seen = set()
    with running(progress=lambda *_: seen.update(psutil.Process().children(recursive=True))):
        (fine,) = study.batch("depth", table, tmp_path / "out", study.BatchOptions(workers=1, memory_gb=0.3)).subjects
    assert "more than 0.3 GB" in fine.reason
    deadline = time.monotonic() + 60
    for process in seen:
        with suppress(psutil.NoSuchProcess):
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                assert time.monotonic() < deadline
                time.sleep(0.05)


def test_a_worker_does_not_wait_on_its_standard_input():
    """On Windows, a DLL that loads looks at standard input, and hangs while another thread is reading that."""
    probe = (
        "import os, sys, threading, time; from brainform.commands import worker\n"
        "def look(*_): os.write(2, repr(os.read(0, 1)).encode()); os._exit(7)\n"
        "worker._answer = look; worker.serve()"
    )
    with subprocess.Popen([sys.executable, "-c", probe], stdin=subprocess.PIPE, stderr=subprocess.PIPE) as worker:
        worker.stdin.write(b"{}\n")
        worker.stdin.flush()
        try:
            assert worker.wait(60) == 7 and worker.stderr.read().endswith(b"b''")
        finally:
            worker.kill()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("module", "package", "words"),
    [
        ("nilearn", "nilearn", ["demo", "-o", "demo"]),
        ("distributed", "distributed", ["batch", "inflate", "study.csv", "-o", "out", "--scheduler", "127.0.0.1:9"]),
        ("sklearn", "scikit-learn", ["classify", "fits", "--by", "group", "--measures", "age", "-o", "out"]),
    ],
)
def test_a_command_that_lacks_a_package_says_how_to_get_it(cli, table, monkeypatch, module, package, words):
    monkeypatch.chdir(table.parent)
    for k in range(8):
        io.write_surface(f"{k}.gii", Surface(morph.icosphere(1).vertices * (1 + k / 9), morph.icosphere(1).faces))
    table.write_text("id,surface,group,age\n" + "".join(f"s{k},{k}.gii,{'ab'[k % 2]},{k}\n" for k in range(8)))
    if module == "sklearn":
        study.batch("inflate", table, "fits")
    for name in [module, *(name for name in sys.modules if name.startswith(f"{module}."))]:
        monkeypatch.setitem(sys.modules, name, None)
    status, _, message = cli(*words)
    assert status == (1 if module == "sklearn" else 2)
    assert f'"{sys.executable}" -m pip install {package}' in message
