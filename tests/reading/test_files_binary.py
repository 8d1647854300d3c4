"""read_table on workbooks and on the files of statistical packages."""

import datetime
import gzip
import io
import struct
import sys

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
import rdata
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
WRITERS = {
    "dta": pyreadstat.write_dta,
    "sav": pyreadstat.write_sav,
    "xpt": pyreadstat.write_xport,
}


@pytest.fixture
def saved(tmp_path):
    def saved(data, ending, **options):
        path = tmp_path / f"data.{ending}"
        WRITERS[ending](pd.DataFrame(data), str(path), **options)
        return path

    return saved


def workbook(rows, change=None):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    if change:
        change(book.active)
    book.save(file)
    return io.BytesIO(file.getvalue())


class TestExcel:
    def test_a_table_below_a_title(self, tmp_path):
        with pd.ExcelWriter(tmp_path / "one.xlsx") as book:
            TABLE.to_excel(book, index=False, startrow=2, startcol=1)
            book.sheets["Sheet1"]["A1"] = "Our trial"
            book.book.create_sheet("Read me", 0)["A1"] = "One row for each patient."
        assert_frame_equal(read_table(tmp_path / "one.xlsx"), TABLE)

    def test_choosing_a_sheet(self, tmp_path):
        path = tmp_path / "two.xlsx"
        with pd.ExcelWriter(path) as book:
            TABLE.head(1).to_excel(book, sheet_name="pilot", index=False)
            TABLE.to_excel(book, sheet_name="main", index=False, na_rep="NA")
        for sheet in ["main", 2, np.int64(2)]:
            assert_frame_equal(read_table(path, sheet=sheet), TABLE)
        for sheet, message in [
            (None, "several sheets: 'pilot', 'main'"),
            (0, "count from 1"),
            (3, "count from 1"),
            ("Main", "Did you mean 'main'"),
        ]:
            with pytest.raises(DataError, match=message):
                read_table(path, sheet=sheet)

    def test_a_cell_of_text_never_rescales_its_neighbours(self):
        rows = [["id", "years"], [1, 1.234], [2, 2.512], [3, "3,5"], [4, 7]]
        with pytest.warns(EstimationWarning, match="'years' has '3,5' on line 4"):
            assert read_table(workbook(rows)).years[0] == "1.234"
        years = read_table(workbook(rows), decimal=",").years
        assert years.tolist() == [1.234, 2.512, 3.5, 7]

    def test_numbers_stored_as_text_and_dates(self):
        day = datetime.datetime(2020, 3, 1)
        table = read_table(workbook([["x", "entry"], [1.234, day], ["2.5", "NA"]]))
        assert table.x.tolist() == [1.234, 2.5]
        assert table.entry.tolist() == [day, pd.NaT]

    @pytest.mark.parametrize(
        ("change", "message"),
        [
            (lambda page: page.cell(3, 2, "none"), "'none' on line 3"),
            (lambda page: page.cell(3, 2, "#DIV/0!"), "'#DIV/0!' in 'days'"),
            (lambda page: page.merge_cells("B2:B3"), "merged across rows"),
            (lambda page: page.row_dimensions.group(3, hidden=True), "hidden"),
            (lambda page: [page.append(r) for r in ([], ["Mean", 200])], "'Mean'"),
        ],
    )
    def test_what_is_not_as_it_looks_is_named(self, change, message):
        with pytest.warns(EstimationWarning, match=message):
            read_table(workbook([["id", "days"], [1, 100], [2, 300]], change))


class TestSasSpssAndStata:
    @pytest.mark.parametrize("ending", WRITERS)
    def test_by_name_or_compressed_and_nameless(self, saved, ending):
        path = saved(TABLE, ending)
        for source in [path, io.BytesIO(gzip.compress(path.read_bytes()))]:
            table = read_table(source)
            assert_frame_equal(table, TABLE, check_dtype=False, check_exact=True)

    @pytest.mark.parametrize("ending", WRITERS)
    def test_a_file_cut_short_is_refused(self, saved, ending):
        content = saved({"x": np.arange(500.0)}, ending).read_bytes()
        with pytest.raises(DataError, match="damaged"):
            read_table(io.BytesIO(content[:-1001]))

    @pytest.mark.parametrize("ending", ["dta", "sav"])
    def test_value_labels(self, saved, ending):
        data = {"grade": [3, 1, 2], "nodes": [1, 4, 99], "age": [60, 61, 62]}
        labels = {
            "grade": {1: "Well", 2: "Moderate", 3: "Poor"},
            "nodes": {99: "not examined"},
            "age": {999: "unknown"},
        }
        table = read_table(saved(data, ending, variable_value_labels=labels))
        assert table.grade.tolist() == ["Poor", "Well", "Moderate"]
        assert list(table.grade.cat.categories) == ["Well", "Moderate", "Poor"]
        assert table.nodes.dtype == object
        assert table.nodes.tolist() == [1, 4, "not examined"]
        assert table.age.mean() == 61

    @pytest.mark.parametrize("ending", ["dta", "sav"])
    def test_labels_that_repeat(self, saved, ending):
        labels = {"g": {1: "No", 2: "Other", 3: "Other"}}
        path = saved({"g": [1, 2, 3]}, ending, variable_value_labels=labels)
        with pytest.warns(EstimationWarning, match="'g' several codes.*'Other'"):
            assert read_table(path).g.tolist() == ["No", "Other", "Other"]

    @pytest.mark.parametrize(
        ("ending", "style"), [("sav", "DTIME12"), ("sav", "TIME8"), ("xpt", "TIME8")]
    )
    def test_durations_keep_their_days(self, saved, ending, style):
        days = np.array([400, 30.5, np.nan])
        data = {"id": [1, 2, 3], "t": 86400 * days}
        table = read_table(saved(data, ending, variable_format={"t": style}))
        np.testing.assert_array_equal(table.t / pd.Timedelta(days=1), days)

    def test_stata_bytes_do_not_overflow(self, tmp_path):
        pd.DataFrame({"age": np.int8([60])}).to_stata(tmp_path / "a.dta")
        assert (read_table(tmp_path / "a.dta").age ** 2)[0] == 3600

    @pytest.mark.parametrize("ending", ["xpt", "dta"])
    def test_a_legacy_encoding(self, saved, ending):
        options = {"version": 12} if ending == "dta" else {}
        content = saved({"site": ["QQQQQQ"]}, ending, **options).read_bytes()

        def site(name, written_in, **options):
            file = io.BytesIO(content.replace(b"QQQQQQ", name.encode(written_in)))
            return read_table(file, **options).site[0]

        with pytest.warns(EstimationWarning, match="Windows-1252. If 'Zürich'"):
            assert site("Zürich", "cp1252") == "Zürich"
        assert site("Zürich", "mac_roman", encoding="mac_roman") == "Zürich"
        assert site("東京都", "cp932", encoding="cp932") == "東京都"

    @pytest.mark.parametrize("version", [5, 8])
    def test_a_transport_file_with_two_data_sets(self, saved, version):
        first, second = (
            saved(
                data, "xpt", table_name=name, file_format_version=version
            ).read_bytes()
            for name, data in [("ADSL", {"AGE": [60, 70]}), ("ADTTE", {"AVAL": [5]})]
        )
        both = first + second[240:]
        with pytest.raises(DataError, match="several data sets: 'ADSL', 'ADTTE'"):
            read_table(io.BytesIO(both))
        assert read_table(io.BytesIO(both), sheet=1).AGE.tolist() == [60, 70]
        assert read_table(io.BytesIO(both), sheet="ADTTE").AVAL.tolist() == [5]


def r_object(values, **attributes):
    """A vector or list in R's serialisation format, for what rdata cannot write."""

    def text(value):
        if value is None:
            return struct.pack(">ii", 9, -1)
        raw = value if isinstance(value, bytes) else value.encode()
        return struct.pack(">ii", 9, len(raw)) + raw

    if isinstance(values, dict):
        attributes["names"] = list(values)
        kind, items = 19, list(values.values())
    elif isinstance(values[0], str | bytes):
        kind, items = 16, [text(value) for value in values]
    elif isinstance(values[0], float):
        kind, items = 14, [struct.pack(">d", value) for value in values]
    else:
        kind = 10 if isinstance(values[0], bool) else 13
        items = [struct.pack(">i", -(2**31) if v is None else v) for v in values]
    chain = b"".join(
        struct.pack(">ii", 0x402, 1)
        + text({"kind": "class", "rows": "row.names"}.get(name, name))
        + (value if isinstance(value, bytes) else r_object(value))
        for name, value in attributes.items()
    )
    head = struct.pack(">ii", kind | 0x200 * bool(attributes), len(items))
    return head + b"".join(items) + (chain + struct.pack(">i", 254) if chain else b"")


def rds(rows=(1, 2), **columns):
    frame = r_object(columns, kind=["tbl_df", "tbl", "data.frame"], rows=rows)
    return io.BytesIO(b"X\n" + struct.pack(">iii", 2, 0x40300, 0x20300) + frame)


class TestR:
    @pytest.mark.parametrize("file_format", ["xdr", "ascii"])
    def test_a_data_frame(self, tmp_path, file_format):
        table = TABLE.assign(stage=pd.Categorical(["II", None, "I"], ["II", "I", "0"]))
        written = table.astype({"site": "string"})
        rdata.write_rds(tmp_path / "a.rds", written, file_format=file_format)
        assert_frame_equal(read_table(tmp_path / "a.rds"), table)

    def test_a_workspace(self, tmp_path):
        path, table = tmp_path / "a.RData", TABLE[["id", "years"]]
        rdata.write_rda(path, {"seed": 1, "trial": table})
        assert_frame_equal(read_table(path), table)
        rdata.write_rda(path, {"pilot": table.head(1), "trial": table})
        assert_frame_equal(read_table(path, sheet="trial"), table)
        with pytest.raises(DataError, match="several data frames: 'pilot', 'trial'"):
            read_table(path)
        rdata.write_rda(path, {"seed": 1})
        with pytest.raises(DataError, match="no data frame"):
            read_table(path)

    def test_classes_of_column(self):
        codes = r_object([2.0, 1.0], names=["dead", "alive"])
        big = [struct.unpack("d", struct.pack("q", n))[0] for n in (2**53 + 1, 7)]
        file = rds(
            rows=["a", "b"],
            entry=r_object([18262.0, np.nan], kind=["Date"]),
            seen=r_object([0.0, 60.0], kind=["POSIXct", "POSIXt"], tzone=["UTC"]),
            t=r_object([2.0, np.nan], kind=["difftime"], units=["weeks"]),
            grade=r_object([2, None], kind=["ordered", "factor"], levels=["lo", "hi"]),
            status=r_object([2.0, 1.0], kind=["haven_labelled"], labels=codes),
            nodes=r_object([3, None], names=["x", "y"]),
            smokes=r_object([True, None]),
            region=r_object(["NA", None]),
            key=r_object(big, kind=["integer64"]),
        )
        expected = {
            "column_1": ["a", "b"],
            "entry": pd.to_datetime(["2020-01-01", None]),
            "seen": pd.to_datetime(["1970-01-01 00:00", "1970-01-01 00:01"], utc=True),
            "t": pd.to_timedelta(["14 days", None]),
            "grade": pd.Categorical(["hi", None], ["lo", "hi"], ordered=True),
            "status": pd.Categorical(["dead", "alive"]),
            "nodes": [3, np.nan],
            "smokes": pd.array([True, None]),
            "region": ["NA", np.nan],
            "key": [2**53 + 1, 7],
        }
        assert_frame_equal(read_table(file), pd.DataFrame(expected), check_exact=True)

    def test_a_surv_column(self):
        names = r_object(
            {"": struct.pack(">i", 254), "of": r_object(["time", "status"])}
        )

        def surv(kind):
            values = [5.0, 8.0, 1.0, 0.0]
            y = r_object(values, dim=[2, 2], dimnames=names, type=[kind], kind=["Surv"])
            return read_table(rds(id=r_object([1, 2]), y=y)).to_dict("list")

        assert surv("right") == {"id": [1, 2], "y_time": [5, 8], "y_status": [1, 0]}
        with pytest.warns(EstimationWarning, match="'y' was left out"):
            assert surv("left") == {"id": [1, 2]}

    def test_a_missing_number_made_text_stays_missing(self):
        def pair(first, rest):
            return struct.pack(">i", 2) + first + rest

        def symbol(name):
            return struct.pack(">iii", 1, 9, len(name)) + name

        end = struct.pack(">i", 254)
        which = pair(symbol(b"deferred_string"), pair(symbol(b"base"), end))
        for numbers in [[4, None], [4.0, np.nan]]:
            state = pair(r_object(numbers), r_object([0]))
            x = read_table(rds(x=struct.pack(">i", 238) + which + state + end)).x
            assert x[0] == "4" and pd.isna(x[1])

    def test_a_legacy_encoding(self):
        with pytest.warns(EstimationWarning, match="If 'Zürich'"):
            assert read_table(rds(x=r_object([b"Z\xfcrich", b"Bern"]))).x[0] == "Zürich"


def test_parquet(tmp_path):
    table = TABLE.astype({"site": "category"})
    table.to_parquet(tmp_path / "a.pq")
    assert_frame_equal(read_table(tmp_path / "a.pq"), table)


@pytest.mark.parametrize(
    ("ending", "library"),
    [("sav", "pyreadstat"), ("rds", "rdata.parser"), ("xlsx", "openpyxl")],
)
def test_a_missing_reader_names_the_extra(tmp_path, monkeypatch, ending, library):
    (tmp_path / f"data.{ending}").touch()
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(DataError, match=r"augsurv\[files\]"):
        read_table(tmp_path / f"data.{ending}")
