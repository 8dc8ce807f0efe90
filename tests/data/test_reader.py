import re

import openpyxl
import pandas as pd
import pytest

from mcmc_lab import InputError
from mcmc_lab.data import reader
from tests.helpers import target_of

CLEAN = "loh_count,sample_size\n7,17\n3,15\n0,8\n"
VALUES = [[7, 17], [3, 15], [0, 8]]


def table_of(tmp_path, content, **settings):
    path = tmp_path / "données [a=1].csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return target_of({"target": "loh", "target.data": path, **settings}).counts


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        ("Données de l'étude\n\n" + CLEAN).encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace("\n", "\n,\n"),
        "sep=;\nloh_count;sample_size\n7,0;17,0\n3;15\n0;8",
        "  7   17\n  3   15\n  0    8\n",
        '"","loh_count","sample_size"\n"1",7,17\n"2",3,15\n"3",0,8\n',
        '"loh_count" "sample_size"\n"1" 7 17\n"2" 3 15\n"3" 0 8\n',
        "arm,Sample Size,LOH COUNT\n1p,17,7\n1q,15,3\n2p,8,0\n",
        "Study of 2020\n" + CLEAN.replace(",", " "),
        "Two words\n\n" + CLEAN.replace(",", " "),
        CLEAN.replace(",", "\N{NO-BREAK SPACE}"),
        "loh_count,sample_size,note\n7,17\n3,15,checked\n0,8,\n",
        "a,b,c,loh_count,sample_size\nu,v,w,7,17\nu,v,w,3,15\nu,v,w,0,8\n",
        'note,loh_count,sample_size\n"two\nlines",7,17\nv,3,15\nw,0,8\n',
    ],
)
def test_files_as_people_save_them(tmp_path, content):
    assert table_of(tmp_path, content).tolist() == VALUES


def test_columns_by_name(tmp_path):
    content = "n,other,k\n17,1,7\n15,1,3\n8,1,0\n"
    assert table_of(tmp_path, content, **{"target.columns": ["k", "N"]}).tolist() == VALUES
    with pytest.raises(InputError, match=r"has the columns n, other, k\. Name those"):
        table_of(tmp_path, content)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN + "4,\n", "row 5, column sample_size: the cell is empty"),
        (CLEAN + "NA,4\n", "row 5, column loh_count: 'NA' is not a number"),
        (CLEAN.replace("7,17", "NA,NA"), "row 2, column loh_count: 'NA' is not a number"),
        (CLEAN + "1.5,4\n", "row 5, column loh_count: '1.5' is not a count"),
        (CLEAN + "5,4\n", "row 5, column loh_count: '5' is more than the sample size"),
        (CLEAN + "1,2,3\n", "row 5: 3 cells where 2 are expected"),
        ("NA,NA\n7,17\n3,15\n", "row 1, column x1: 'NA' is not a number"),
        ("loh_count,sample_size\n7,\n3,\n", "row 2, column sample_size: the cell is empty"),
        ("arm,loh_count,sample_size\np,7,17\nq,3,15\nTotal,10,32\n", "row 4, column 1: 'Total'"),
        ('loh_count,sample_size,note\n7,17,"a\n3,15,b\n', "row 2: a quotation mark is not closed"),
        ("loh_count,sample_size\n7,0,17,0\n3,0,15,0\n", "row 1: 2 names for 4 columns"),
        ("loh_count,sample_size\n7,17,1\n7,15,1\n", "row 1: 2 names for 3 columns"),
        ('loh_count,sample_size\n7,"1,700"\n', "row 2, column 2: the comma in 1,700 may mark"),
        ("count\n7,5\n3,5\n", "row 2: 7,5 may be two cells or one number"),
        ('count\n7\n""\n3\n', "row 3, column 1: the cell is empty"),
        ("7;17\n3,15,1\n0,8,1\n", "row 1: '7;17' does not fit the rows below it"),
        (b"PAR1 cut short", "not a whole Parquet file"),
        (b"PK\x03\x04 cut short", "not an xlsx workbook"),
        ("", "no rows of numbers"),
        (b"\x89PNG\r\n\x1a\n\0\0\0", "not a text file"),
    ],
)
def test_faults_are_named_with_their_place(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        table_of(tmp_path, content)


def test_simulated_data_are_labelled_and_seeded():
    first, again, other = (
        target_of({"target": "loh", "target.data": "simulated", "target.data_seed": seed})
        for seed in (0, 0, 1)
    )
    assert first.provenance().label.startswith("simulated")
    assert first.provenance() == again.provenance()
    assert first.provenance().sha256 != other.provenance().sha256


@pytest.mark.parametrize(
    "content",
    ['Title\n""\nspeed\n9.5\n8\n', "Galaxies\n\nspeed\n9.5\n\n8\n", '"speed"\n"1" 9.5\n"2" 8\n'],
)
def test_a_single_column(tmp_path, content):
    (tmp_path / "one.txt").write_text(content)
    table = reader.read_table(tmp_path / "one.txt")
    assert (table.names, table.values.tolist()) == (("speed",), [[9.5], [8]])


@pytest.mark.parametrize(
    "first", ["14.79x", "l4.79", "1O", "14..79", "<0.5", "$14", "'14.79", "14,79x", "7x", "x14.79"]
)
@pytest.mark.parametrize(
    "form", ["{}\n16.1\n17\n", "Survey\n\n{}\n16.1\n17\n", "a;{}\nb;16\nc;17\n"]
)
def test_a_mistyped_first_value_is_not_taken_for_a_header(tmp_path, form, first):
    (tmp_path / "one.csv").write_text(form.format(first))
    with pytest.raises(InputError, match=re.escape(first)):
        _ = reader.read_table(tmp_path / "one.csv").values


@pytest.mark.parametrize("header", ["x1", "I1", "CO2", "PM2.5", "1st", "2020_sales", "24h,48h"])
def test_names_with_digits_are_names(tmp_path, header):
    row = ",".join("1.5" for _ in header.split(","))
    (tmp_path / "one.csv").write_text(f"{header}\n{row}\n{row}\n")
    table = reader.read_table(tmp_path / "one.csv")
    assert (",".join(table.names), len(table.values)) == (header, 2)


def test_a_doubtful_name_is_settled_by_choosing_it(tmp_path):
    (tmp_path / "one.csv").write_text("16S\n1.5\n2.5\n")
    assert len(reader.read_table(tmp_path / "one.csv").select(["16S"], ("y",)).values) == 2


@pytest.mark.parametrize(
    "top",
    ["Survey of May\n\nspeed", "Survey, May 2020\nspeed", 'Survey\n"speed, km"', "A\nspeed\n9"],
)
def test_a_title_does_not_turn_decimal_commas_into_columns(tmp_path, top):
    (tmp_path / "one.csv").write_text(f"{top}\n9,172\n-9,35\nNA\n9,483\n10,2\n11,25\n")
    line = top.count("\n") + 2
    with pytest.raises(InputError, match=f"row {line}: 9,172 may be two cells or one number"):
        reader.read_table(tmp_path / "one.csv")


def test_parquet(tmp_path):
    frame = pd.DataFrame(VALUES, columns=["LOH count", "sample_size"], index=[5, 2, 9])
    assert table_of(tmp_path, frame.to_parquet()).tolist() == VALUES
    with pytest.raises(InputError, match="row 2, column sample_size: the cell is empty"):
        table_of(tmp_path, frame.where(frame != 15).to_parquet())


def workbook(folder, *sheets):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(folder / "book.xlsx")
    return (folder / "book.xlsx").read_bytes()


def test_xlsx(tmp_path):
    rows = [[None, *row] for row in (["Study"], [], ["loh_count", " Sample size"], *VALUES)]
    assert table_of(tmp_path, workbook(tmp_path, [["Notes"]], rows)).tolist() == VALUES
    with pytest.raises(InputError, match="row 7, column loh_count: '#N/A' is not a number"):
        table_of(tmp_path, workbook(tmp_path, [*rows, [None, "#N/A", 4]]))
    with pytest.raises(InputError, match="numbers on the sheets Sheet1, Sheet2"):
        table_of(tmp_path, workbook(tmp_path, rows, rows))


def test_a_constant_predictor_is_named(tmp_path):
    (tmp_path / "data.csv").write_text("a,b,y\n1,2,3\n2,2,5\n4,2,6\n")
    with pytest.raises(InputError, match="column b: every row from 2 to 4 holds 2"):
        target_of({"target": "g_prior", "target.data": "data.csv"})


@pytest.mark.parametrize("limit", ["MAX_BYTES", "MAX_CELLS"])
def test_limits(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(reader, limit, 5)
    for content in (CLEAN, workbook(tmp_path, VALUES), pd.DataFrame(VALUES).to_parquet()):
        with pytest.raises(InputError, match="than the limit of"):
            table_of(tmp_path, content)
