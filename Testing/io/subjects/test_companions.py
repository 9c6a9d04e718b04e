"""The files that are read with an input."""

from brainform.io.subjects.companions import companions


def test_the_files_behind_a_header_count_as_inputs(tmp_path):
    (tmp_path / "a.nhdr").write_text("NRRD0004\ndata file: body.raw\r\n")
    (tmp_path / "a.xml").write_text(r"<s-rep><upSpoke>C:\old\up.vtp</upSpoke></s-rep>")
    for name in ("body.raw", "up.vtp", "run.json"):
        (tmp_path / name).touch()
    found = [[path.name for path in companions(tmp_path / name)] for name in ("a.nhdr", "a.xml", "run.nii.gz")]
    assert found == [["body.raw"], ["up.vtp"], ["run.json"]]
