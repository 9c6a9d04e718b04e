"""The installed atlas, the downloaded one, and their tables. The only server is this file's own, on loopback."""

import hashlib
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import numpy as np
import pytest

from brainform import InputError, cortex, io, mesh
from brainform.datasets import atlases
from brainform.datasets.fsaverage import fsaverage5
from brainform.io.overlays.aparc import APARC_NAMES
from brainform.io.overlays.regions import StoredAnnot
from brainform.io.subjects.intracranial_volume import read_intracranial_volume
from brainform.mesh.surface import signed_volume
from brainform.utils.hemisphere import Hemisphere
from morph_shapes import coarse_cortex
from remarks import by_code
from study.cohorts import column, read_rows

STATISTICS = "# Measure EstimatedTotalIntraCranialVol, eTIV, Estimated Total Intracranial Volume, {}, mm^3\n"


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("BRAINFORM_ATLASES", str(tmp_path / "cache"))
    return tmp_path / "cache"


def stand_in(side, path):
    """Write an atlas whose one sulcus lies between the precentral and postcentral gyri, with colours for its keys."""
    desikan, sphere = atlases.installed_atlases(side)["aparc"].read()
    gyri = desikan.labels[:, None] == [desikan.names.index(name) for name in ("precentral", "postcentral")]
    is_central = mesh.smooth(gyri, sphere, 15).min(axis=1) > 0.1
    names, colours = ("Unknown", "G_all", "S_central"), 200 * np.eye(3, dtype=int)
    io.write_annot(path, StoredAnnot(1 + is_central, names, colours, (0, 3988503, 660701), (1.0,) * 3))
    return path.read_bytes()


@pytest.fixture
def server(tmp_path, monkeypatch):
    """Serve stand-ins for TemplateFlow's files, and pin their hashes. `fault` makes the answers go wrong."""
    files = {atlases.destrieux_file(side).path.name: stand_in(side, tmp_path / "a.label.gii") for side in Hemisphere}
    for side, content in zip(Hemisphere, files.values()):
        monkeypatch.setitem(atlases._DESTRIEUX_HASHES, side, f"md5:{hashlib.md5(content).hexdigest()}")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    state = SimpleNamespace(fault=None, requests=0)

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            state.requests += 1
            content = b"<html>Please log in</html>" if state.fault == "other" else files[self.path[1:]]
            self.send_response(404 if state.fault == "absent" else 200)
            self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            self.wfile.write(content[:500] if state.fault == "cut" else content)

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as listening:
        threading.Thread(target=listening.serve_forever, args=(0.01,)).start()
        state.address = f"http://127.0.0.1:{listening.server_port}"
        yield state
        listening.shutdown()


def test_the_installed_atlas_is_desikan_killianys_with_freesurfers_numbers():
    for side in Hemisphere:
        annot, _ = atlases.installed_atlases(side)["aparc"].read()
        assert [APARC_NAMES[key] for key in annot.keys] == list(annot.names) and len(annot.names) == 35
        y = fsaverage5(f"white_{side}").vertices[:, 1]
        in_order = "lateraloccipital", "postcentral", "precentral", "frontalpole"
        assert np.all(np.diff([y[annot.labels == annot.names.index(name)].mean() for name in in_order]) > 0)


def test_the_installed_atlas_is_freesurfers_at_every_cortical_vertex(data):
    for side in Hemisphere:
        ours, sphere = atlases.installed_atlases(side)["aparc"].read()
        theirs = io.read_annot(data / f"cortex/fsaverage5/label/{side.prefix}.aparc.annot", sphere)
        assert np.array_equal(ours.numbers()[theirs.cortex()], theirs.numbers()[theirs.cortex()])


def test_an_installed_atlas_that_has_changed_is_refused(tmp_path):
    file = atlases.installed_atlases(Hemisphere.LEFT)["aparc"]
    (tmp_path / file.path.name).write_bytes(file.path.read_bytes() + b"\0")
    with pytest.raises(InputError, match=r"another version.*force-reinstall"):
        replace(file, path=tmp_path / file.path.name).read()


def test_a_download_is_kept_and_a_damaged_one_is_made_again(cli, server, cache):
    for _ in range(2):
        assert cli("download-atlases", "--mirror", server.address).summary["folder"] == str(cache)
    assert server.requests == 2
    file = atlases.installed_atlases(Hemisphere.LEFT)["aparc.a2009s"]
    file.path.write_text("damaged")
    with pytest.raises(InputError, match="download-atlases` again"):
        file.read()
    assert cortex.download_atlases(server.address)[0] == file.path
    assert (server.requests, file.read()[0].keys) == (3, (0, 1, 2))


@pytest.mark.parametrize(("fault", "words"), [("other", "hash"), ("cut", "downloaded|hash"), ("absent", "downloaded")])
def test_a_wrong_or_broken_transfer_leaves_nothing(server, cache, fault, words):
    server.fault = fault
    with pytest.raises(InputError, match=words):
        cortex.download_atlases(server.address)
    assert not list(cache.iterdir())


@pytest.mark.parametrize(
    ("text", "volume"),
    [
        (STATISTICS.format(1594184.650355), 1594184.650355),
        ("# Measure IntraCranialVol, ICV, Intracranial Volume, 1400000.5, mm^3\r\n", 1400000.5),
        ("# Measure BrainSeg, BrainSegVol, Brain Segmentation Volume, 1232725.0, mm^3\n", None),
    ],
)
def test_freesurfers_intracranial_volume_is_read(tmp_path, text, volume):
    (tmp_path / "aseg.stats").write_text(text)
    assert read_intracranial_volume(tmp_path / "aseg.stats") == volume


def write_subject(folder, scale=1.0):
    for kind in ("white", "pial"):
        surface = coarse_cortex(f"{kind}_left")
        io.write_surface(folder / f"surf/lh.{kind}", mesh.Surface(scale * surface.vertices, surface.faces))
    io.write_surface(folder / "surf/lh.sphere.reg", coarse_cortex("sphere_left"))


@pytest.mark.slow
def test_a_bare_subject_gets_regions_at_once_and_named_sulci_after_the_download(cli, refused, server, tmp_path):
    write_subject(tmp_path / "bert")
    line = "cortex", tmp_path / "bert", "--hemi", "left", "-o", tmp_path / "out"
    assert "download-atlases" in refused(*line, "--atlas", "aparc.a2009s")
    summary = cli(*line).summary
    assert not summary["warnings"] and sum("download-atlases" in note for note in summary["notes"]) == 1
    rows, (white, pial) = read_rows(tmp_path / "out/regions.csv"), map(coarse_cortex, ("white_left", "pial_left"))
    assert len(rows) == 35 and not (tmp_path / "out/sulci.csv").exists()
    assert column(rows, "volume_mm3")[0] == pytest.approx(signed_volume(pial) - signed_volume(white), rel=0.05)
    for name, title in (("area", "white_area_mm2"), ("volume", "volume_mm3")):
        values = io.read_overlay(tmp_path / f"out/lh.{name}.shape.gii", white)
        assert np.isnan(values).any() and np.nansum(values) == pytest.approx(column(rows, title)[0])
        assert sum(column(rows, title)[1:]) == pytest.approx(np.nansum(values), rel=0.05)  # some is unknown
    assert max(rows, key=lambda row: float(row["mean_gyrification"]))["region"] in ("insula", "transversetemporal")

    cortex.download_atlases(server.address)
    summary = cli(*line).summary
    assert "no-named-sulci" not in by_code(summary) and summary["lh"]["sulcal_labels"] == "the template's"
    (central,) = read_rows(tmp_path / "out/sulci.csv")
    assert central["sulcus"] == "S_central" and 60 < float(central["length_mm"]) < 130
    labels = io.read_annot(tmp_path / "out/lh.sulci.label.gii", white)
    assert labels.names == ("unknown", "S_central") and -35 < white.vertices[labels.labels == 1, 1].mean() < -10
    assert "S_central" in (tmp_path / "out/lh.fundi.mrk.json").read_text()


@pytest.mark.slow
def test_a_batch_writes_enigmas_tables(cli, tmp_path):
    for name, scale in (("a", 1.0), ("b", 1.1)):
        write_subject(tmp_path / "subjects" / name, scale)
    (tmp_path / "subjects/a/stats").mkdir()
    (tmp_path / "subjects/a/stats/aseg.stats").write_text(STATISTICS.format(1500000.0))
    is_band = np.abs(coarse_cortex("white_left").vertices[:, 1] + 20) < 8
    own = io.Annot(1 * is_band, ("G_all", "S_central"), 99 * np.eye(2, 3, dtype=int))
    io.write_annot(tmp_path / "subjects/b/label/lh.aparc.a2009s.annot", own)
    assert cli("batch", "cortex", tmp_path / "subjects", "--hemi", "left", "-o", tmp_path / "out").summary["ok"] == 2

    a, b = read_rows(tmp_path / "out/CorticalMeasuresENIGMA_SurfAvg.csv")
    names = list(a)
    assert (len(names), names[:2], names[35]) == (74, ["SubjID", "L_bankssts_surfavg"], "R_bankssts_surfavg")
    assert names[-6:] == ["R_insula_surfavg", "LThickness", "RThickness", "LSurfArea", "RSurfArea", "ICV"]
    assert (a["SubjID"], a["ICV"], b["ICV"], a["R_insula_surfavg"]) == ("a", "1500000", "", "")
    assert float(b["L_precentral_surfavg"]) == pytest.approx(1.1**2 * float(a["L_precentral_surfavg"]), rel=1e-3)
    (insula,) = (row for row in read_rows(tmp_path / "out/b/regions.csv") if row["region"] == "insula")
    thicknesses = read_rows(tmp_path / "out/CorticalMeasuresENIGMA_ThickAvg.csv")
    assert thicknesses[1]["L_insula_thickavg"] == insula["mean_thickness_mm"]
    (lengths,) = read_rows(tmp_path / "out/SulcalMeasures_Length.csv")
    assert lengths["L_S_central_length"] == read_rows(tmp_path / "out/b/sulci.csv")[0]["length_mm"]
