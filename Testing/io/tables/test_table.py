import csv
import datetime
import io
import warnings

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from brainform import InputError
from brainform.io.surfaces.surface import write_surface
from brainform.io.tables.cells import unescape_formula
from brainform.io.tables.table import read_table
from brainform.io.tables.writer import write_table
from brainform.morph import icosphere

STUDY = "id,group,age\n007,témoin,31.5\n010,patient one,-4.25\n"
SEMICOLONS = STUDY.replace(",", ";").replace(".", ",")
FORMS = {
    "plain": STUDY.encode(),
    "mark": STUDY.encode("utf-8-sig"),
    "tabs": STUDY.replace(",", "\t").encode(),
    "padded tabs": STUDY.replace("patient one", '"patient one"').replace(",", " \t ").encode(),
    "decomposed": STUDY.replace("é", "e\u0301").encode(),
    "windows": STUDY.replace("\n", "\r\n").encode(),
    "old mac": STUDY.replace("\n", "\r").encode(),
    "semicolons": SEMICOLONS.encode(),
    "hint": ("sep=;\n" + SEMICOLONS).encode(),
    "quoted": 'id,"group",age\n"007",témoin,"31,5"\n010, "patient one","\u22124,25"'.encode(),
    "header": STUDY.replace("id,group,age", " ID , Group,AGE\u00a0").encode(),
    "empty rows": ("\n,,\n" + STUDY.replace("\n", "\n\n,,\n")).encode(),
    "empty columns": "".join(f",{line},,\n" for line in STUDY.splitlines()).encode(),
    "title": ("Our study, spring\n\n" + STUDY).encode(),
    "padded title": ("Our study;;\nid;;\n" + SEMICOLONS).encode(),
    "fenced": ("```csv\n" + STUDY + "```\n").encode(),
    "totals": (STUDY + "Total,,27.25\n").encode(),
    "comments": ("# one, two, three\n" + STUDY + "# end\n").encode(),
    "aligned": 'id   group          age\n 007 témoin         31.5\n 010 "patient one"  -4.25 \n'.encode(),
}


@pytest.fixture
def file(tmp_path):
    def write(content):
        (tmp_path / "table.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / "table.csv"

    return write


@pytest.mark.parametrize("expected", [(), ("id",)])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_table(file, form, expected):
    table = read_table(file(FORMS[form]), expected)
    assert len(table.columns) == 3
    assert (table.text("id"), table.text("group")) == (["007", "010"], ["témoin", "patient one"])
    assert list(table.numbers("age")) == [31.5, -4.25]


@pytest.mark.parametrize("encoding", ["cp1252", "mac-roman", "utf-16", "utf-16-be", "utf-32"])
def test_another_encoding_is_refused_with_what_to_do(file, encoding):
    with pytest.raises(InputError, match=r"table.csv: this is not UTF-8 text.*CSV UTF-8.*\.xlsx"):
        read_table(file(STUDY.encode(encoding)))


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("a;x\n1;1,234\n2;2,500\n", [1.234, 2.5]),
        ("a\tx\n1\t1.234\n2\tn/a\n", [1.234, np.nan]),
        ("a\tx\n1\t1,234\n2\t0,5\n", [1.234, 0.5]),
        ('a,x\n1,"1,234.5"\n2,1e-3\n', [1234.5, 0.001]),
        ("a;x\n1;1.234,5\n2;12 000\n", [1234.5, 12000]),
        ("x\n1,5\n2,25\n", [1.5, 2.25]),
        ("a\tx\n70,4\t1.007\n8,5\t985\n", [1007, 985]),
        ('a,x\n70.4,"1,007"\n8.5,985\n', [1007, 985]),
        ("a\tx\n70.4\t1.007\n8.5\t985\n", [1.007, 985]),
        ("a\tx\n1\t12.345\n2\t100\n3\t112.345\n", [12.345, 100, 112.345]),
        ("a,x\n1,\uff13\uff0e\uff15\n", [3.5]),
    ],
)
def test_numbers(file, text, values):
    np.testing.assert_array_equal(read_table(file(text)).numbers("x"), values)


@pytest.mark.parametrize("cell", ['"x; y"', "x; y", '"x\ty"', "x|y"])
@pytest.mark.parametrize("rows", [1, 2, 9])
def test_another_delimiter_in_every_row_does_not_split_it(file, cell, rows):
    table = read_table(file("id,notes,age\n" + f"a,{cell},3\n" * rows))
    assert table.columns == ("id", "notes", "age") and table.text("notes") == [cell.strip('"')] * rows


def test_a_row_that_is_only_named_total_is_kept(file):
    assert read_table(file("id,group,age\na,x,1\ntotal,y,2\n")).text("id") == ["a", "total"]


def test_one_column_keeps_its_spaces(file):
    assert read_table(file("id\nsub 1\nsub 2\n"), ["id"]).text("id") == ["sub 1", "sub 2"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('a,x\n1.5,"1,234"\n', "line 2.*decimals or thousands"),
        ("a;x\n1,5;1.234\n", "decimals or thousands"),
        ("a\tx\n1,5\t1.234\n", "decimals or thousands"),
        ("a\tx\nb\t1.007\nc\t985\n", "decimals or thousands"),
        ("a;x\n1;0,5\n2;0.25\n", "both points and commas"),
        ("a,x\n1,2\n1,1-2\n", "line 3 has '1-2'"),
        ("a,x\n1,2\n\n1,2 s\n", "line 4 has '2 s'"),
        ("a,x\n1,1e999\n", "finite"),
        ("a,x\n1,2\n1,2\n1,2,5\n", "line 4 has 3 cells"),
        ("a,x\n1,2,5\n1,2,5\n1,2,5\n", "line 2 has 3 cells"),
        ("a,b,x\n1,2,3\n1,2,3\n1,2", "cut short"),
        ('a,x\n"1,2\n3,4\n', "quot"),
        ("x,X\n1,2\n", "two columns"),
        ("a,b\n1,2\n", "no column x.*a, b"),
        (" \n\n", "no table"),
        (b"PK\x03\x04....", "not UTF-8 text.*workbook"),
        (bytes(range(256)), "not UTF-8 text"),
    ],
)
def test_a_broken_table_is_refused(file, text, words):
    with pytest.raises(InputError, match=f"table.csv.*{words}"):
        read_table(file(text), ["x"]).numbers("x")


CELLS = st.text("ab é,;\t\"'\n0.", max_size=8).map(str.strip)


@given(
    st.lists(st.tuples(st.integers(0, 99).map("{:03}".format), CELLS, CELLS), min_size=1, max_size=6),
    st.sampled_from(",;\t"),
)
def test_any_cells_survive(tmp_path_factory, rows, delimiter):
    stream, path = io.StringIO(), tmp_path_factory.mktemp("table") / "any.csv"
    csv.writer(stream, delimiter=delimiter).writerows([("id", "a", "b"), *rows])
    path.write_bytes(stream.getvalue().encode())
    assert read_table(path, ["id"]).rows == tuple(tuple(map(unescape_formula, row)) for row in rows)


@given(st.text('x1.,;\t"\n #-e', max_size=40))
def test_any_text_is_read_or_refused_by_its_cause(tmp_path_factory, text):
    path = tmp_path_factory.mktemp("table") / "any.csv"
    path.write_text(text)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            table = read_table(path)
    except InputError as error:
        assert "cannot be read" not in error.cause
    else:
        assert all(len(row) == len(table.columns) for row in table.rows)


@pytest.mark.parametrize("name", ["a.csv", "a.tsv"])
def test_what_is_written_is_read(tmp_path, name):
    write_table(tmp_path / name, {"id": ["007", "a,b"], "x": [1.125, np.nan]})
    table = read_table(tmp_path / name)
    assert table.text("id") == ["007", "a,b"]
    np.testing.assert_array_equal(table.numbers("x"), [1.125, np.nan])


@pytest.mark.parametrize(
    ("name", "written"),
    [
        ("a.csv", 'id,x\n"a;b",0.5\n"c\td",\n"e,""f""",\n\'=1+1,-2\n'),
        ("a.tsv", 'id\tx\na;b\t0.5\n"c\td"\tn/a\n"e,""f"""\tn/a\n\'=1+1\t-2\n'),
    ],
)
def test_only_cells_that_a_spreadsheet_would_split_or_run_are_marked(tmp_path, name, written):
    write_table(tmp_path / name, {"id": ["a;b", "c\td", 'e,"f"', "=1+1"], "x": [0.5, np.nan, None, -2]})
    assert (tmp_path / name).read_bytes() == written.encode()


@pytest.mark.filterwarnings("ignore:.*stop short")
@pytest.mark.parametrize("remark", ["see; ID; and age", "ask for the ID first", "ID", "a|id|b", "x\tid\ty"])
@pytest.mark.parametrize("others", ["", ",", ",fine"])
def test_a_remark_does_not_choose_the_header(file, remark, others):
    table = read_table(file(f"id,input,remarks\na,a.gii{others}\nb,b.gii{others}\nc,c.gii,{remark}\n"), ["id"])
    assert (table.text("id"), table.text("remarks")[2]) == (["a", "b", "c"], remark)


@pytest.mark.parametrize("words", [['"so', "it", 'goes"'], ['"so', "it", "goes"], ['"so" it', "5'11\"", 'a"b']])
@pytest.mark.parametrize("form", ["{k}\t{word}\t9\n", "{k}\t9\t{word}\n"])
def test_quotation_marks_in_tab_separated_text_swallow_no_row(file, words, form):
    text = form.format(k="id", word="word") + "".join(form.format(k=k, word=word) for k, word in enumerate(words))
    assert read_table(file(text), ["id"]).text("word") == words


def test_rows_that_quotation_marks_join_in_a_csv_are_refused(file):
    with pytest.raises(InputError, match="quotation marks join lines 2 to 4"):
        read_table(file('id,word\n1,"so\n2,it\n3,goes"\n4,on\n'), ["id"])


def test_a_workbook_is_read_like_its_csv(cli, tmp_path):
    book = openpyxl.Workbook()
    for row in (["Our study"], [], ["id", "input", "age", "seen"], [7, "a.gii", 68.125, datetime.datetime(2020, 3, 1)]):
        book.active.append(row)
    book.active.append(["s2", "a.gii", 71, 'twice, "late"\nID'])
    book.active["A4"].number_format = "000"
    book.create_sheet("notes").append(["id", "other"])
    book.save(tmp_path / "study.xlsx")
    write_surface(tmp_path / "a.gii", icosphere(1))
    assert cli("batch", "convert", tmp_path / "study.xlsx", "-o", tmp_path / "out", "--workers", 1).status == 0
    summary = read_table(tmp_path / "out/summary.csv")
    assert [summary.text(name) for name in ("id", "age", "seen")] == [
        ["007", "s2"],
        ["68.125", "71"],
        ["2020-03-01", 'twice, "late"\nID'],
    ]
    book.active["C5"] = "=70+1"
    book.save(tmp_path / "study.xlsx")
    with pytest.raises(InputError, match="formula in C5 has no stored value"):
        read_table(tmp_path / "study.xlsx")
