"""Whatever is written in an accepted form reads back equal, or is refused.

Tables and the forms to save them in are drawn from a seed. A column may differ from
what was written only if a warning names it, and even then no number may change.
"""

import bz2
import csv
import gzip
import io
import lzma
import warnings

import numpy as np
import pandas as pd
import pyreadstat
import rdata

from augsurv import DataError, EstimationWarning, read_table

NAMES = ["age", "days", "dose", "site", "stage", "note", "cd4", "arm", "psa", "ecog"]
AWKWARD_NAMES = ["PSA (ng/ml)", "Größe", "dose; mg", "weight, kg", "2019", "# nodes"]
WORDS = [
    ["Zürich", "Bern", "São Paulo", "St. Gallen"],
    ["None", "Mild", "Unknown"],
    ["a, b", 'a 5" scar', "x;y", "one\ntwo", "it's", "a|b", "#x"],
    ["EU", "NA", "AS"],
    ["2020-01-15", "2021-11-30"],
    ["007", "012", "003"],
]


def draw_table(rng, names):
    n = rng.integers(3, 25)
    kinds = [
        lambda: rng.integers(0, 2, n),
        lambda: rng.integers(0, 5000, n),
        lambda: rng.exponential(3, n).round(rng.integers(1, 5)),
        lambda: rng.integers(1000, 20000, n) / 1000,  # Like thousands in either style.
        lambda: rng.normal(0, 3000, n).round(2),
        lambda: [float(f"{x:.15g}") for x in rng.lognormal(0, 8, n)],
        lambda: np.resize(WORDS[rng.integers(len(WORDS))], n).astype(object),
    ]
    table = pd.DataFrame({"id": np.arange(1, n + 1)})
    for name in rng.choice(names, rng.integers(1, 6), replace=False):
        column = pd.Series(kinds[rng.integers(len(kinds))]())
        gaps = (rng.random(n) < rng.choice([0, 0.3])) & (np.arange(n) != 2)
        table[str(name)] = column.mask(gaps)
    return table


def as_text(rng, table):
    def pick(*options):
        return options[rng.integers(len(options))]

    sep, decimal = pick(",", ";", "\t", "|", " "), pick(".", ".", ",")
    # With any other separator, a file of 2.345 for 2345 is also a file of decimals.
    mark = "," if decimal == "." else "." if sep == ";" else "'"
    group = pick("", "", mark, "\u00a0")
    gap = pick("NA", ".") if sep == " " else pick("", "", "NA", ".", "NULL", "#N/A")

    def cell(value):
        if pd.isna(value):
            return gap
        if isinstance(value, str):
            return value
        text = f"{int(value) if value == int(value) else value:,}"
        return text.translate({ord(","): group, ord("."): decimal})

    rows = [list(table), *(list(map(cell, row)) for row in table.to_numpy(object))]
    file, end = io.StringIO(), pick("\n", "\r\n", "\r")
    file.write(pick("", "", "Export" + end * 2, f'# "One, two{end}# three; 4{end}'))
    quoting = pick(csv.QUOTE_MINIMAL, csv.QUOTE_MINIMAL, csv.QUOTE_ALL)
    for row in rows:
        line = io.StringIO()
        csv.writer(line, delimiter=sep, quoting=quoting).writerow(row)
        file.write(line.getvalue().removesuffix("\r\n") + end)
    return file.getvalue().encode(pick("utf-8", "utf-8-sig", "utf-16", "cp1252"))


def as_binary(rng, table, path):
    def r_form(table):
        return table.astype(dict.fromkeys(table.select_dtypes(object), "string"))

    writers = [
        lambda: table.to_excel(path, index=False, engine="openpyxl"),
        lambda: table.to_parquet(path),
        lambda: pyreadstat.write_dta(table, str(path)),
        lambda: pyreadstat.write_sav(table, str(path), compress=rng.random() < 0.5),
        lambda: pyreadstat.write_xport(table, str(path)),
        lambda: rdata.write_rds(path, r_form(table)),
        lambda: rdata.write_rda(path, {"trial": r_form(table)}, compression="xz"),
    ]
    writers[rng.integers(len(writers))]()
    return path.read_bytes()


def outcome(rng, table, content):
    """Whether the table came back "equal", "named" in a warning or "refused"."""
    pack = [bytes, bytes, gzip.compress, bz2.compress, lzma.compress][rng.integers(5)]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", EstimationWarning)
        try:
            back = read_table(io.BytesIO(pack(content)))
        except DataError:
            return "refused"
    said = " ".join(str(warning.message) for warning in caught)
    assert list(back) == list(table) and len(back) == len(table), content
    result = "equal"
    for name in table:
        same = (back[name] == table[name]) | (back[name].isna() & table[name].isna())
        if not same.all():
            assert repr(name) in said and back[name].dtype == object, (name, content)
            result = "named"
    return result


def text_outcome(seed):
    rng = np.random.default_rng(seed)
    table = draw_table(rng, NAMES + AWKWARD_NAMES)
    return outcome(rng, table, as_text(rng, table))


def binary_outcome(seed, folder):
    rng = np.random.default_rng(seed)
    table = draw_table(rng, NAMES)
    return outcome(rng, table, as_binary(rng, table, folder / "data"))


def test_text_reads_back_equal_or_is_refused():
    outcomes = [text_outcome(seed) for seed in range(150)]
    assert outcomes.count("equal") > 110  # Refusing everything is no way to pass.


def test_typed_formats_read_back_equal(tmp_path):
    outcomes = [binary_outcome(seed, tmp_path) for seed in range(40)]
    assert "refused" not in outcomes and outcomes.count("equal") >= 38
