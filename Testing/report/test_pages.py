"""The pages, as a browser sees them, and people's text in them and in the tables."""

import html
import json
import os
import re
import subprocess

import pytest

from brainform import io, study
from brainform.report.batch import Entry, write_batch_report
from fmriprep_folder import add_run
from morph_shapes import lumpy
from study.cohorts import read_rows, write_rows

pytestmark = pytest.mark.slow

IDS = ["<img src=x onerror=alert(1)>", "=1+1", '"><script>alert(2)', "@a;=2", "Zoë $x^$", "-3"]
GROUPS = ["</title><b>$\\x$", "+cmd"]
PROBE = """<iframe src="report.html" width="1200" height="900" onload="
const page = this.contentDocument, all = name => [...page.querySelectorAll(name)];
document.body.textContent = JSON.stringify({
  title: page.title, cards: all('article h3').map(e => e.textContent), tags: all('*').map(e => e.localName),
  cells: all('td').map(e => e.textContent.trim()),
  images: all('img').map(e => [e.src.slice(0, 11), e.naturalWidth > 0]),
  overflow: page.documentElement.scrollWidth > 1200})"></iframe>"""


def seen_in(chromium, folder):
    (folder / "probe.html").write_text(PROBE)
    flags = ["--headless", "--no-sandbox", "--disable-gpu", "--allow-file-access-from-files", "--no-first-run"]
    flags += ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    command = [
        chromium,
        *flags,
        f"--user-data-dir={folder.parent / 'profile'}",
        "--dump-dom",
        (folder / "probe.html").as_uri(),
    ]
    dom = subprocess.run(command, capture_output=True, check=True, timeout=300).stdout.decode()
    return json.loads(html.unescape(re.search("<body>(.*)</body>", dom, re.DOTALL)[1]))


@pytest.mark.skipif(os.name == "nt", reason="these ids cannot name folders on Windows")
def test_peoples_text_stays_text(cli, system_program, tmp_path):
    for k in range(len(IDS)):
        io.write_surface(tmp_path / f"{k}.gii", lumpy(150, k))
    (tmp_path / "5.gii").write_text("damaged")
    rows = [{"id": name, "surface": f"{k}.gii", "=group": GROUPS[k % 2]} for k, name in enumerate(IDS)]
    done = study.batch(
        "inflate", write_rows(tmp_path / "study.csv", rows), tmp_path / "batch", study.BatchOptions(workers=1)
    )
    assert [row["id"] for row in read_rows(done.summary)] == [IDS[0], "'=1+1", IDS[2], "'@a;=2", IDS[4], "-3"]
    assert read_rows(done.summary)[1]["'=group"] == "'+cmd"
    assert '"\'@a;=2"' in done.summary.read_text(encoding="utf-8")
    assert cli("compare", tmp_path / "batch", "--by", "=group", "-o", tmp_path / "compare").status == 0
    for name in ("batch", "compare"):
        page = seen_in(system_program("chromium"), tmp_path / name)
        # The subject that failed is the batch's first card, and in the comparison's table of those left out.
        assert "-3" in (page["cards"][:1] if name == "batch" else page["cells"])
        assert sorted({*page["cards"], "-3"}) == sorted(IDS)
        assert page["images"] == [["data:image/", True]] * (5 if name == "batch" else 6)
        assert page["tags"].count("svg") == (name == "batch")
        assert not {"script", "b", "link", "a"} & set(page["tags"])
        assert not page["overflow"]
    assert page["title"] == f"{GROUPS[0]} against {GROUPS[1]}"


def test_the_worst_come_first(tmp_path):
    entries = [Entry(f"{k}", "", {"dice": 0.97 - k / 1000, "volume_mm3": 3000 + k % 3}) for k in range(12)]
    entries += [
        Entry("warned", "", {"dice": 0.97}, ("repaired",)),
        Entry("giant", "", {"dice": 0.97, "volume_mm3": 9000}),
        Entry("poor", "", {"dice": 0.96, "quality": "poor"}),
        Entry("failed", "it broke", {}),
    ]
    write_batch_report(tmp_path / "report.html", "", entries)
    order = re.findall("<h3>(.*?)</h3>", (tmp_path / "report.html").read_text(encoding="utf-8"))
    assert order == ["failed", "poor", "giant", "warned", *map(str, range(11, -1, -1))]


@pytest.mark.parametrize(("space", "pictures"), [("T1w", 7), ("fsLR", 11)])
def test_the_page_of_a_bold_analysis(cli, system_program, tmp_path, space, pictures):
    folder = add_run(tmp_path / "study", spaces=[space])
    (events,) = (tmp_path / "study").rglob("*events.tsv")
    events.write_text(events.read_text().replace("\tb", f"\t{GROUPS[0]}"))
    assert cli("hemo", folder, "--censor-fd", 0.5, "-o", tmp_path / "out").status == 0
    page = seen_in(system_program("chromium"), tmp_path / "out")
    assert page["images"] == [["data:image/", True]] * pictures
    assert not {"script", "b", "link", "a"} & set(page["tags"]) and not page["overflow"]
