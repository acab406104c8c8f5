import gzip
import tracemalloc

import pytest

import gpuants
from gpuants import InputError, limits
from tests.files.samples import DATES, HEADER, LATER, book_of, ods_of, ods_row, saved, zipped

MIB = 2**20


def refusal(path):
    """The message, and the most memory that Python held on the way to it."""
    tracemalloc.start()
    try:
        with pytest.raises(InputError) as refused:
            gpuants.read(path)
        return str(refused.value), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_a_huge_file_is_refused_unread(tmp_path):
    with open(tmp_path / "plan.csv", "wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    message, memory = refusal(tmp_path / "plan.csv")
    assert "268,435,457 bytes" in message and "256 MiB" in message
    assert memory < 16 * MIB


def test_a_file_that_unpacks_past_the_limit_is_not_held(file):
    message, memory = refusal(file(gzip.compress(bytes(MIB)) * 2000))
    assert "unpacks to" in message and "256 MiB" in message
    assert memory < 128 * MIB


def test_too_many_rows_are_refused_by_counting(file):
    message, memory = refusal(file(HEADER + "\n" * (limits.ROWS + 1)))
    assert "5,000,001 rows; the limit is 5,000,000" in message
    assert memory < 32 * MIB


@pytest.mark.parametrize(
    ("limit", "value", "message"),
    [
        ("ROOMS", 2, "3 rooms; the limit is 2"),
        ("TYPES", 2, "3 room types; the limit is 2"),
        ("COLUMNS", 4, "5 columns; the limit is 4"),
        ("ROW_BYTES", 30, "36 bytes; the limit is 30"),
        ("CELLS", 20, "22 cells; the limit is 20"),
        ("OTHER_ROWS", 1, "2 rows with no dates; the limit is 1"),
    ],
)
def test_each_limit_is_named_with_the_value(limit, value, message, read, monkeypatch):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match=message):
        read(f"{HEADER},type\n1,A,{DATES},a\n2,B,{DATES},b\n3,C,{DATES},c\nTotal\nPage 1\n")


@pytest.mark.parametrize(
    ("dates", "words"),
    [
        ("2027-03-01,2072-03-04", "2072-03-04, 16,440 nights later; the limit for a stay is 1,830"),
        ("2027-03-01,9999-12-31", "9999-12-31.*limit for a stay"),
        ("2207-03-01,2207-03-04", "2207-03-01.*limit for the horizon is 5,500"),
        ("0027-03-01,0027-03-04", "0027-03-01.*limit for the horizon"),
    ],
)
def test_a_mistyped_year_is_refused_with_its_line(dates, words, file):
    path = file(f"{HEADER}\n1,A,{DATES}\n2,B,{dates}\n3,A,{LATER}\n")
    with pytest.raises(InputError, match=f"line 3: booking 2 .*{words}.*check the year$"):
        gpuants.read(path)


def test_a_sheet_with_a_far_cell_is_refused_before_it_is_loaded(read):
    book = book_of([HEADER.split(",")])
    book.active["XFD1048576"] = "stray"
    with pytest.raises(InputError, match="1,048,576 rows by 16,384 columns; the limit is 10,000,000"):
        read(saved(book))
    with pytest.raises(InputError, match="900,000,000 rows by 1 columns"):
        read(ods_of([ods_row(["x"], ' table:number-rows-repeated="900000000"')]))


def test_a_workbook_is_held_to_the_limits_on_size_and_memory(read, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", MIB)
    with pytest.raises(InputError, match="unpacks to 2,097,152 bytes"):
        read(zipped({"content.xml": bytes(2 * MIB)}))
    monkeypatch.setattr(limits, "WORKBOOK_MEMORY", 128 * MIB)
    with pytest.raises(InputError, match="limit of 128 MiB of memory"):
        read(ods_of([ods_row(["x" * 10_000], ' table:number-rows-repeated="100000"')]))
