"""Workbooks, Parquet, frames, URLs and the limits of size. All data here is synthetic."""

import gzip
import threading
import time
import zipfile
from contextlib import suppress
from datetime import date, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pandas as pd
import polars as pl
import pytest
import xlsxwriter

from epiloop.api.reading import read
from epiloop.files.data import limits
from epiloop.model.errors import InputError

DAYS = [date(2020, 6, day) for day in (1, 2, 3)]
FRAME = pl.DataFrame({"date": DAYS, "beds": [4.0, None, 1.204]})
CSV = b"date,beds\n2020-06-01,4\n2020-06-02,6\n"


def workbook(path, **sheets):
    with xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return path


def sheet_of(heading, counts):
    return [["date", heading], *zip(DAYS, counts, strict=True)]


def pandas_frames():
    frame = pd.DataFrame({"date": pd.to_datetime(DAYS), "beds": [4, None, 1.204]})
    indexed = frame.set_index("date")
    mixed = pd.DataFrame(
        {"date": [DAYS[0], "2020-06-02", datetime(2020, 6, 3)], 0: [4, pd.NA, 1.204]}
    )
    return [frame, indexed, indexed["beds"], indexed.tz_localize("Asia/Tokyo"), mixed, indexed.T]


@pytest.mark.parametrize(
    "frame", [FRAME, FRAME.lazy(), FRAME.with_columns(tags=pl.lit([1, 2])), *pandas_frames()]
)
def test_frames(frame):
    assert read(frame).to_frame().rows() == FRAME.drop_nulls().rows()


@pytest.mark.parametrize(("stored", "kind"), [(-2 * 10**9, pl.Date), (9 * 10**18, pl.Datetime)])
def test_a_date_beyond_the_calendar_is_refused(stored, kind):
    """Found by fuzzing a Parquet file."""
    with pytest.raises(InputError, match="'date' has a date outside the years"):
        read(FRAME.with_columns(date=pl.Series([0, 1, stored]).cast(kind)))


def test_the_format_is_told_by_content(tmp_path):
    FRAME.write_parquet(tmp_path / "one.csv")
    FRAME.write_excel(tmp_path / "two.txt")
    for name in ("one.csv", "two.txt"):
        assert read(tmp_path / name).to_frame().rows() == FRAME.drop_nulls().rows()


def test_the_sheet_with_the_column_is_taken(tmp_path):
    beds = [["Title"], [], ["date", "beds"], [DAYS[0], 4], [43984, "6"], ["3.6.2020", 9], ["?", 2]]
    path = workbook(
        tmp_path / "book.xlsx",
        about=[["Remarks"]],
        wards=[["ward", "beds"], ["A", 3], ["B", 16]],
        deaths=sheet_of("deaths", [0, 1, 0]),
        daily=beds,
    )
    series = read(path, "beds")
    assert (series.dates.tolist(), series.total) == (DAYS, 19)
    assert "no date, from row 7" in series.notes[-1]
    assert read(path, sheet="Deaths").total == 1
    with pytest.raises(InputError, match=r"no sheet has a column 'bedz'\. Did you mean 'beds'"):
        read(path, "bedz")
    with pytest.raises(InputError, match=r"no sheet 'dayly'.*'daily'"):
        read(path, sheet="dayly")


def test_sheets_with_the_same_column_must_agree(tmp_path):
    overview = [
        ["date", "beds", "free"],
        [date(2020, 5, 31), 0, 1],
        *zip(DAYS, [4, 6, 9], [1] * 3, strict=True),
    ]
    same = workbook(tmp_path / "same.xlsx", overview=overview, own=sheet_of("beds", [4, 6, 9]))
    assert read(same, "beds").first == DAYS[0]
    other = workbook(tmp_path / "other.xlsx", north=overview, south=sheet_of("beds", [4, 6, 8]))
    with pytest.raises(InputError, match=r"'north', 'south'.*--sheet north"):
        read(other, "beds")


def test_a_far_cell_is_refused_before_the_sheet_is_loaded(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "far.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "date")
        sheet.write("XFD1048576", 1)
    with pytest.raises(InputError, match="cells is past the limit"):
        read(tmp_path / "far.xlsx")


@pytest.mark.parametrize("address", [b"weekB3", b"b999999", b"B99999999999999"])
def test_a_malformed_cell_address_is_refused(tmp_path, address):
    """Found by fuzzing: the first of these made the sheet's area take gigabytes."""
    sound = workbook(tmp_path / "sound.xlsx", one=sheet_of("beds", [4, 6, 9]))
    with zipfile.ZipFile(sound) as old, zipfile.ZipFile(tmp_path / "bad.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b'r="B3"', b'r="%s"' % address))
    with pytest.raises(InputError, match="damaged"):
        read(tmp_path / "bad.xlsx")


@pytest.mark.parametrize(
    ("limit", "size", "content"),
    [
        ("MAX_BYTES", 20, CSV),
        ("MAX_BYTES", 200, gzip.compress(CSV * 100)),
        ("MAX_ROWS", 2, CSV),
        ("MAX_COLUMNS", 1, CSV),
        ("MAX_CELLS", 5, CSV),
    ],
)
def test_limits(tmp_path, monkeypatch, limit, size, content):
    monkeypatch.setattr(limits, limit, size)
    (tmp_path / "big").write_bytes(content)
    with pytest.raises(InputError, match=r"the limit of .*Save only"):
        read(tmp_path / "big")


def test_sources_that_cannot_be_opened(tmp_path):
    (tmp_path / "beds.csv").write_bytes(CSV)
    with pytest.raises(InputError, match=r"no such file\. Did you mean 'beds\.csv'"):
        read(tmp_path / "bed.csv")
    with pytest.raises(InputError, match="cannot be read"):
        read(tmp_path)
    with pytest.raises(InputError, match="Leave out --sheet"):
        read(tmp_path / "beds.csv", sheet="one")
    with pytest.raises(InputError, match="only http and https"):
        read((tmp_path / "beds.csv").as_uri())
    with pytest.raises(InputError, match="type list cannot be read"):
        read([1, 2])


class Publisher(BaseHTTPRequestHandler):
    def do_GET(self):
        page = self.path.partition("?")[0]
        self.send_response({"/moved": 302, "/gone": 404}.get(page, 200))
        self.send_header("Location", "/beds.csv")
        if length := {"/huge": 10**12, "/cut": len(CSV) + 5}.get(page):
            self.send_header("Content-Length", str(length))
        self.end_headers()
        with suppress(OSError):
            for _ in range(100 if page in {"/endless", "/trickle"} else 1):
                time.sleep({"/trickle": 0.02, "/silent": 1}.get(page, 0))
                self.wfile.write(CSV)

    def log_message(self, *_):
        pass


@pytest.fixture
def site(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    with ThreadingHTTPServer(("127.0.0.1", 0), Publisher) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.mark.parametrize("page", ["/beds.csv", "/moved", "/süd beds.csv"])
def test_a_url_is_read_and_its_query_kept_private(site, page):
    series = read(f"{site}{page}?token=secret")
    assert (series.total, series.source) == (10, site + page)


@pytest.mark.parametrize(
    ("page", "message"),
    [
        ("/gone", "answered 404"),
        ("/huge", "larger than the limit"),
        ("/endless", "larger than the limit"),
        ("/cut", "broke off"),
    ],
)
def test_bad_downloads(site, monkeypatch, page, message):
    monkeypatch.setattr(limits, "MAX_BYTES", 1000)
    with pytest.raises(InputError, match=message):
        read(site + page)


@pytest.mark.parametrize("page", ["/silent", "/trickle"])
def test_a_slow_server_times_out(site, monkeypatch, page):
    monkeypatch.setattr(limits, "DOWNLOAD_SECONDS", 0.3)
    with pytest.raises(InputError, match="timed out"):
        read(site + page)
