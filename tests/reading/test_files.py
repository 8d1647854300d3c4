"""read_table on files as people save them."""

import sys

import numpy as np
import pandas as pd
import pyreadstat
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


def read(tmp_path, content, **options):
    (tmp_path / "data.csv").write_bytes(
        content.encode() if isinstance(content, str) else content
    )
    return read_table(tmp_path / "data.csv", **options)


@pytest.mark.parametrize(
    "content",
    [
        TEXT,
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("utf-16-be"),
        TEXT.replace("\n", "\r\n"),
        TEXT.replace("\n", "\r"),
        TEXT.replace(",", "\t"),
        TEXT.replace(",", " , "),
        EUROPEAN,
        "sep=;\n" + EUROPEAN,
        EUROPEAN.replace("1234", "1.234"),
        TEXT.replace("1234.25", '"1,234.25"'),
        "Trial export, 2020\n\n" + TEXT,
        "Trial export;;;\nCentre:;12;;\n;;;\n" + EUROPEAN,
        TEXT.replace("\n", "\n,,,\n"),
        TEXT.replace("\n", ",,\n"),
        *(
            TEXT.replace(",,", f",{spelling},")
            for spelling in ["NA", "n/a", ".", "#N/A", "NULL", "-", "missing"]
        ),
    ],
)
def test_text_files(tmp_path, content):
    assert_frame_equal(read(tmp_path, content), TABLE)


def test_a_legacy_code_page_is_assumed_aloud(tmp_path):
    with pytest.warns(EstimationWarning, match="Windows-1252. If 'Zürich' looks wrong"):
        assert_frame_equal(read(tmp_path, TEXT.encode("cp1252")), TABLE)
    assert_frame_equal(
        read(tmp_path, TEXT.encode("mac_roman"), encoding="mac_roman"), TABLE
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('id,cd4\n1,"1,234"\n2,980\n', "'cd4' has '1,234' on line 2.*decimal="),
        ('years,sites\n2.345,"1,2"\n1.250,3\n', "'years' has '2.345' on line 2"),
        (TEXT + "4,1,5,0,Bern\n", "Line 5 has 5 cells"),
        ("1,0.5,0\n2,0.7,1\n", "No row of column names"),
        ("\n\n", "empty"),
        (b"PK\x03\x04\x14\x00\x06\x00 and so on", "not a text file"),
    ],
)
def test_unclear_files_say_why(tmp_path, content, message):
    with pytest.raises(DataError, match=message):
        read(tmp_path, content)


def test_excel(tmp_path):
    with pd.ExcelWriter(tmp_path / "one.xlsx") as book:
        TABLE.to_excel(book, index=False, startrow=2, startcol=1)
        book.sheets["Sheet1"]["A1"] = "Our trial"
    assert_frame_equal(read_table(tmp_path / "one.xlsx"), TABLE)
    with pd.ExcelWriter(tmp_path / "two.xlsx") as book:
        TABLE.head(1).to_excel(book, sheet_name="pilot", index=False)
        TABLE.to_excel(book, sheet_name="main", index=False, na_rep="NA")
    assert_frame_equal(read_table(tmp_path / "two.xlsx", sheet="main"), TABLE)
    with pytest.raises(DataError, match="several sheets: 'pilot', 'main'"):
        read_table(tmp_path / "two.xlsx")


@pytest.mark.parametrize("ending", ["dta", "sav", "xpt"])
def test_statistical_packages(tmp_path, ending):
    write = {
        "dta": pyreadstat.write_dta,
        "sav": pyreadstat.write_sav,
        "xpt": pyreadstat.write_xport,
    }[ending]
    write(TABLE, str(tmp_path / f"data.{ending}"))
    assert_frame_equal(
        read_table(tmp_path / f"data.{ending}"),
        TABLE,
        check_dtype=False,
        check_exact=True,
    )


def test_a_missing_reader_names_the_extra(tmp_path, monkeypatch):
    (tmp_path / "data.sav").touch()
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    with pytest.raises(DataError, match=r"augsurv\[files\]"):
        read_table(tmp_path / "data.sav")


def test_a_header_with_a_gap_is_still_the_header(tmp_path):
    table = read(tmp_path, "id,sex,status,days,\nA1,F,dead,NA,moved\nA2,M,alive,120,\n")
    assert list(table) == ["id", "sex", "status", "days", "column_5"]


def test_a_labelled_code_does_not_turn_numbers_into_categories(tmp_path):
    labels = {"nodes": {99: "not examined"}, "died": {0: "alive", 1: "dead"}}
    pyreadstat.write_dta(
        pd.DataFrame({"nodes": [1, 4, 99], "died": [0, 1, 0]}),
        str(tmp_path / "a.dta"),
        variable_value_labels=labels,
    )
    assert read_table(tmp_path / "a.dta").dtypes.astype(str).tolist() == [
        "object",
        "category",
    ]
