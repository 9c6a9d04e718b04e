import pytest

from brainform import InputError
from brainform.io.images.label_names import read_label_names


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("freesurfer.txt", "#No. Label Name: R G B A\n\n17  Area 3   220 216 20  0\n53\tRight 1 2 3 0  # new\n"),
        ("snap.label", '17 255 0 0 1 1 1 "Area 3"\n   53 0 255 0 0.5 1 1 "Right"\r\n'),
        ("aal.txt", "17 Area 3 2001\r\n53 Right 2002\r\n"),
        ("plain.txt", "17 Area 3\n53 Right"),
        ("dseg.tsv", "index\tname\tcolor\n17\tArea 3\t#ff0000\n53\tRight\tn/a\n"),
        ("slicer.csv", '"LabelValue","Name","Color_R"\n17,"Area 3",1\n53,"Right",2\n'),
        ("typed.csv", "Name;Label\nArea 3;17\nRight;53,0\n"),
    ],
)
def test_the_usual_tables(tmp_path, name, text):
    (tmp_path / name).write_bytes(text.encode())
    assert read_label_names(tmp_path / name) == {17: "Area 3", 53: "Right"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [("17 1 2 3 4", "line 1"), ("1 a\nLeft 17", "line 2"), ("1 a\n1 b", "both 'a' and 'b'"), ("# none", "no label")],
)
def test_other_text_is_refused(tmp_path, text, cause):
    (tmp_path / "lut.txt").write_text(text)
    with pytest.raises(InputError, match=f"lut.txt.*{cause}"):
        read_label_names(tmp_path / "lut.txt")
