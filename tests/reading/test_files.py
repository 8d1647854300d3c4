"""read_table on text files as people save them."""

import bz2
import gzip
import io
import lzma
import pickle
import sqlite3
import tarfile
import zipfile

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from augsurv import DataError, EstimationWarning, read_table

TABLE = pd.DataFrame(
    {
        "id": [1, 2, 3],
        "years": [0.5, np.nan, 1234.25],
        "died": [0, 1, 0],
        "site": ["Zürich", "None", np.nan],
    }
)
TEXT = "id,years,died,site\n1,0.5,0,Zürich\n2,,1,None\n3,1234.25,0,\n"
EUROPEAN = TEXT.replace(",", ";").replace(".", ",")
SPACED = "id  years  died site\n 1    0.5  0 Zürich\n 2  NA  1\tNone \n3 1234.25 0 NA\n"


def read(content, **options):
    """Any warning that a test does not expect is an error, by pytest's settings."""
    data = content.encode() if isinstance(content, str) else content
    return read_table(io.BytesIO(data), **options)


def columns(content, **options):
    return read(content, **options).to_dict("list")


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        TEXT,
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("utf-16-be"),
        TEXT.replace("ü", "u\u0308"),
        TEXT.replace("rich", "rich\0\0"),
        TEXT.replace("\n", "\r\n"),
        TEXT.replace("\n", "\r"),
        TEXT.replace(",", "\t"),
        TEXT.replace(",", " , "),
        SPACED,
        SPACED.replace(".", ","),
        "# " + SPACED,
        EUROPEAN,
        "sep=;\n" + EUROPEAN,
        EUROPEAN.replace("1234", "1.234"),
        TEXT.replace("1234.25", '"1,234.25"'),
        "Trial export, 2020\n\n" + TEXT,
        "Trial export;;;\nCentre:;12;;\n;;;\n" + EUROPEAN,
        "```\n" + TEXT.replace("\n1", "\n---,---,---,---\n1") + "```\n",
        "#Patient,Years,Died,Site\n#STRING,NUMBER,NUMBER,STRING\n#1,1,1,1\n" + TEXT,
        '# Sizes, "in inches; a, b, c, d, e, 5\n' + TEXT,
        "# one; two\n" * 300 + TEXT,
        TEXT.replace("\n2", "\n# moved away, see notes\n2") + "#end\n",
        TEXT.replace("\n", "\n,,,\n"),
        TEXT.replace("\n", ",,\n"),
        *(TEXT.replace(",,", f",{gap},") for gap in ["NA", "n/a", ".", "#N/A", "NULL"]),
        gzip.compress(TEXT.encode()),
        bz2.compress(TEXT.encode()),
        lzma.compress(TEXT.encode()),
        zipped({"trial/a.csv": TEXT, "__MACOSX/trial/._a.csv": "x", ".DS_Store": "x"}),
    ],
    ids=lambda content: ascii(content[:40]),
)
def test_one_table_saved_in_many_ways(content):
    assert_frame_equal(read(content), TABLE)


class TestSources:
    def test_the_home_folder(self, tmp_path, monkeypatch):
        monkeypatch.setenv("HOME", str(tmp_path))
        monkeypatch.setenv("USERPROFILE", str(tmp_path))
        (tmp_path / "a.csv").write_bytes(TEXT.encode())
        assert_frame_equal(read_table("~/a.csv"), TABLE)

    @pytest.mark.parametrize("mode", [{"mode": "rb"}, {"encoding": "utf-8"}])
    def test_an_open_file_stays_open(self, tmp_path, mode):
        (tmp_path / "a.csv").write_bytes(TEXT.encode("utf-8-sig"))
        with open(tmp_path / "a.csv", **mode) as file:
            assert_frame_equal(read_table(file), TABLE)
            assert not file.closed

    def test_text_that_is_called_excel(self, tmp_path):
        (tmp_path / "a.xls").write_bytes(TEXT.replace(",", "\t").encode())
        assert_frame_equal(read_table(tmp_path / "a.xls"), TABLE)

    def test_what_is_not_a_file(self, tmp_path):
        for path, message in [
            (tmp_path, "is a folder"),
            (tmp_path / "a.csv", "no file"),
            (TEXT, "io.StringIO"),
            (TABLE, "not a DataFrame"),
        ]:
            with pytest.raises(DataError, match=message):
                read_table(path)

    @pytest.mark.parametrize(
        ("content", "name"),
        [
            (TABLE.to_json(), "JSON"),
            (TABLE.to_json(orient="records", indent=1).encode("utf-16"), "JSON"),
            (TABLE.to_json(orient="records", lines=True), "JSON"),
            (TABLE.to_html(), "HTML"),
            (TABLE.to_xml(parser="etree"), "XML"),
            (pickle.dumps(TABLE), "pickle"),
            (b"%PDF-1.7\n1 0 obj", "PDF"),
            (b"**COMPRESSED** **COMPRESSED**", "SAS CPORT"),
            (zipped({"META-INF/manifest.xml": ""}), "OpenDocument"),
            (zipped({"xl/workbook.bin": ""}), "xlsb"),
        ],
        ids=lambda value: value if len(value) < 13 else "",
    )
    def test_other_formats_are_named(self, content, name):
        with pytest.raises(DataError, match=f"{name}.* format, which"):
            read(content)

    def test_other_formats_written_by_their_libraries(self, tmp_path):
        TABLE.to_feather(tmp_path / "Feather")
        database = sqlite3.connect(tmp_path / "SQLite")
        TABLE.to_sql("trial", database)
        database.close()
        with tarfile.open(tmp_path / "tar", "w:gz") as archive:
            archive.add(tmp_path / "Feather")
        for name in ["Feather", "SQLite", "tar"]:
            with pytest.raises(DataError, match=f"in {name} format"):
                read_table(tmp_path / name)


def test_a_legacy_code_page_is_assumed_aloud():
    with pytest.warns(EstimationWarning, match="Windows-1252. If 'Zürich' looks wrong"):
        assert_frame_equal(read(TEXT.encode("cp1252")), TABLE)
    assert_frame_equal(read(TEXT.encode("mac_roman"), encoding="mac_roman"), TABLE)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('id,cd4\n1,"1,234"\n2,980\n', "'cd4' has '1,234' on line 2.*decimal="),
        ("id\tcd4\n1\t1.234\n2\t980\n", "'cd4' has '1.234'"),
        ('years,sites\n2.345,"1,2"\n1.250,3\n', "'years' has '2.345' on line 2"),
        ("years\tsites\n1.234\t1,2\n2.500\t3\n", "'years' has '1.234'"),
        ("years;sites\n1.234;1,2\n2.500;3\n", "'years' has '1.234'"),
        ("years;dose\n1.234;0,5\n2.500;3\n", "'years' has '1.234'"),
        ("cd4\tsites\n1,234\t1,2\n980\t3\n", "'cd4' has '1,234'"),
        ("years\ticd\n1,234\t174.9\n2,500\t153.1\n", "'years' has '1,234'"),
        (TEXT + "4,1,5,0,Bern\n", "Line 5 has 5 cells"),
        ("id,years\n1,1,5\n2,2,25\n", "Line 2 has 3 cells"),
        ("years\n1,5\n2,25\n", "Line 2 has 2 cells"),
        (
            "id age days\n1 60 100\n2     200\n3 70 5\n",
            "Line 3 has 2 cells.*no telling",
        ),
        ('id,note,days\n1,a,3\n2,"5 cm,4\n3,x,5\n4,7",6\n', "join lines 3 to 5"),
        ('id\tnote\n1\t"a\n2\tb"\n3\tc\n', "join lines 2 to 3"),
        ('id,note\n1,"late\n2,well', "line 2 is never closed"),
        ("1,0.5,0\n2,0.7,1\n", "No row of column names"),
        ("A1,unknown,3\nA2,5,4\n", "No row of column names"),
        ("A1,2019,dead\nA2,2020,alive\n", "No row of column names"),
        ("\n\n", "empty"),
        (b"PK\x03\x04\x14\x00\x06\x00 and so on", "not a text file"),
        (bytes(range(256)), "not a text file"),
        (gzip.compress(TEXT.encode())[:-12], "cut short"),
        (zipped({"a.csv": TEXT, "b.csv": TEXT}), "'a.csv', 'b.csv'"),
    ],
    ids=lambda value: ascii(value[:30]),
)
def test_unclear_files_say_why(content, message):
    with pytest.raises(DataError, match=message):
        read(content)


class TestNumbers:
    @pytest.mark.parametrize(
        ("sep", "cells"),
        [
            (",", ["1.234", "2.512", "3,5", "10.125"]),
            (";", ["1.234", "2.512", "3,5", "7"]),
            (",", ["1.5", "2.25", "3,125"]),
            (",", ["1,10", "3", "1,1"]),
            (";", ["1,10", "3", "1,1"]),
            ("\t", ["1,2", "3", "2,4"]),
            (",", ["101,205", "300", "101,205,300"]),
            (",", ["101 205", "300"]),
            (",", ["none", "3", "1"]),
        ],
    )
    def test_two_readings_leave_the_text(self, sep, cells):
        text = f"id{sep}x\n" + "".join(f'{k}{sep}"{c}"\n' for k, c in enumerate(cells))
        with pytest.warns(EstimationWarning, match="'x' has .* stays text"):
            assert columns(text)["x"] == cells

    @pytest.mark.parametrize(
        ("text", "numbers"),
        [
            ("id;x\n1;1,5\n2;3\n", [1.5, 3]),
            ("id\tx\n1\t1,5\n2\t2,25\n", [1.5, 2.25]),
            ("w\tx\n0,5\t1,234\n2\t980\n", [1.234, 980]),
            ("w;x\n1.234,5;1.234\n2;980\n", [1234, 980]),
            ('id,x\n1,"1,234,567"\n2,"1,234"\n', [1234567, 1234]),
            ("id,x\n1,1.234\n2,980\n", [1.234, 980]),
            ("id,x\n1,Inf\n2,1e-3\n", [np.inf, 0.001]),
        ],
    )
    def test_the_file_settles_the_reading(self, text, numbers):
        assert columns(text)["x"] == numbers

    def test_a_padded_decimal_among_counts_is_named(self):
        with pytest.warns(EstimationWarning, match="'x' has '1,500'.*not as thousands"):
            assert columns("w;x\n0,5;1,500\n2;980\n")["x"] == [1.5, 980]

    def test_thousands_as_excel_saves_them(self):
        text = 'years,cd4\n0.5,"1,234"\n2,980\n'
        with pytest.warns(EstimationWarning, match="'cd4' has '1,234'.*thousands"):
            assert columns(text)["cd4"] == [1234, 980]
        assert columns(text, decimal=".")["cd4"] == [1234, 980]


class TestMissing:
    @pytest.mark.parametrize("word", ["-", "Unknown", "[Not Available]", ".a", "#REF!"])
    def test_a_word_among_numbers_is_named(self, word):
        text = TEXT.replace(",,", f",{word},")
        with pytest.warns(EstimationWarning, match="missing: .* in 'years'") as caught:
            assert_frame_equal(read(text), TABLE)
        assert word in str(caught[0].message)
        assert_frame_equal(read(text, missing_values=[word]), TABLE)

    @pytest.mark.parametrize(
        ("text", "word"),
        [
            ("age,x\n60,NA\nNA,EU\n", "NA"),
            ("age,x\n60,null\n70,present\n", "null"),
            ('"age","x"\n60,"NA"\nNA,"EU"\n', "NA"),
        ],
    )
    def test_a_word_that_could_be_a_category_is_named(self, text, word):
        with pytest.warns(EstimationWarning, match=f"'{word}' in 'x'"):
            assert read(text).x.isna().tolist() == [True, False]
        assert read(text, missing_values=[]).x[0] == word

    @pytest.mark.parametrize(
        "text", ['"id","x"\n1,NA\n2,"EU"\n', "t,x\n1,NA\nNA,male\n"]
    )
    def test_the_spelling_that_a_file_uses_needs_no_warning(self, text):
        assert read(text).x.isna().tolist() == [True, False]

    def test_a_code_is_missing_however_it_is_written(self):
        table = read("a;b\n-99;-99,0\n1;0,5\n", missing_values=-99)
        assert_frame_equal(table, pd.DataFrame({"a": [np.nan, 1], "b": [np.nan, 0.5]}))


class TestLayout:
    @pytest.mark.parametrize("sep", ["\t", " ", ",", ";"])
    def test_row_names_from_r(self, sep):
        text = '"id"|"note"\n"4"|7|"5\\" wide"\n"9"|8|NA\n'.replace("|", sep)
        table = read(text)
        assert list(table) == ["column_1", "id", "note"]
        assert table.iloc[0].tolist() == [4, 7, '5" wide']

    def test_row_names_without_quotes_are_assumed_aloud(self):
        with pytest.warns(EstimationWarning, match="row names, and the second as 'id'"):
            assert columns("id\tt\n1\t7\t2\n2\t8\t3\n")["t"] == [2, 3]

    @pytest.mark.parametrize(
        ("text", "names"),
        [
            (
                "id,age,2019,days\n1,60,1,100\n2,61,0,20\n",
                ["id", "age", "2019", "days"],
            ),
            ("Title\nid,2019,2020\nA,1.5,2\nB,2,3\n", ["id", "2019", "2020"]),
            ("#,days\n1,100\n2,20\n", ["#", "days"]),
            ("# made today\n#id\tdays\n1\t100\n2\t20\n", ["#id", "days"]),
            ("#id,days\nA,NA\nB,20\n", ["#id", "days"]),
            ("#id,site\nA,Bern\nB,Basel\n", ["#id", "site"]),
            ("id,days\n#1,100\n#2,20\n", ["id", "days"]),
            ("#,days\n#1,100\n#2,20\n", ["#", "days"]),
            (
                "#Id\tType\n#STRING\tSTRING\n#1\t1\nID\tTYPE\nA\tx\nB\ty\n",
                ["ID", "TYPE"],
            ),
            ("# By me, today\nid,sex\nA,M\nB,F\n", ["id", "sex"]),
            ("full name\nAnn Lee\nJo Li\n", ["full name"]),
            (
                "id,sex,days,\nA1,F,NA,moved\nA2,M,120,\n",
                ["id", "sex", "days", "column_4"],
            ),
            (
                'id,a,b,c,d,note\n1,,,,,"x,\ny"\n1,2,3,4,5,\n',
                ["id", *"abcd", "note"],
            ),
        ],
    )
    def test_the_header_is_found_and_no_row_is_lost(self, text, names):
        table = read(text)
        assert list(table) == names and len(table) == 2

    @pytest.mark.parametrize(
        "above", ["Study,ABC,Sponsor,XYZ\n\n", "Who,Outcome,Outcome,Who\n"]
    )
    def test_a_wide_row_above_the_header_is_left_out_aloud(self, above):
        with pytest.warns(EstimationWarning, match="line 1, which was left out"):
            assert_frame_equal(read(above + TEXT), TABLE)

    def test_a_patient_without_numbers_is_not_the_header(self):
        table = read("id,arm,days\nA,x,lost\n\nB,y,lost\nC,z,5\nD,z,6\nE,z,7\n")
        assert list(table) == ["id", "arm", "days"] and len(table) == 5

    def test_visits_as_names_are_assumed_aloud(self):
        text = "id,0,6,12\n1,5,4,3\n2,6,5,5\n"
        with pytest.warns(EstimationWarning, match="header_line=1"):
            assert_frame_equal(read(text), read(text, header_line=1))

    @pytest.mark.parametrize(
        "row",
        [
            "Total,600,2",
            "Mean (SD),200 (100),",
            "Median,200,",
            "Moyenne générale,200,1",
            "#4,200,1",
            ",600,2",
            ",,\n,17,",
            "* lost to follow-up,,",
            "id,days,died",
            ",days,yes or no",
        ],
    )
    def test_a_row_that_is_not_a_patient_is_named(self, row):
        with pytest.warns(EstimationWarning, match="may be a summary.*index 3"):
            assert len(read(f"id,days,died\n1,100,1\n2,200,0\n3,300,1\n{row}\n")) == 4

    def test_categories_are_not_taken_for_summaries(self):
        assert len(read("response,days\nPR,1\nSD,2\nPD,3\nSD,4\n")) == 4

    @pytest.mark.parametrize("row", ["3,1", "3,1,5,"])
    def test_a_row_that_may_have_shifted_is_named(self, row):
        with pytest.warns(EstimationWarning, match="Line 4 has . cells"):
            assert len(read(f"id,years,died\n1,2,1\n2,3,0\n{row}\n")) == 3
