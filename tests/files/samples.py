"""Small files to test with, and short ways to speak of plans."""

import html
import io
import zipfile
from datetime import date

import openpyxl

HEADER = "booking,room,arrival,departure"
DATES = "2027-03-14,2027-03-16"
LATER = "2027-03-20,2027-03-22"
ODS_TYPE = "application/vnd.oasis.opendocument.spreadsheet"


def rooms_of(plan):
    return [(stay.booking, stay.room) for stay in plan]


def types_of(plan):
    return {room: plan.types[kind] for room, kind in zip(plan.rooms, plan.room_type, strict=True)}


def moved(plan, moves):
    """The plan with the stays at these indexes in these rooms."""
    room = plan.room.copy()
    for index, name in moves.items():
        room[index] = -1 if name is None else plan.rooms.index(name)
    return plan.with_rooms(room)


def noticed(plan, *words):
    return sum(all(word in notice for word in words) for notice in plan.notices) == 1


def book_of(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append([None if cell == "" else cell for cell in row])
    return book


def saved(book):
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def zipped(parts):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return data.getvalue()


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def ods_cell(value, extra=""):
    if value in ("", None):
        return f"<table:table-cell{extra}/>"
    if isinstance(value, date):
        kind = f'"date" office:date-value="{value.isoformat()}"'
    else:
        kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
    text = f"<text:p>{html.escape(str(value))}</text:p>"
    return f"<table:table-cell{extra} office:value-type={kind}>{text}</table:table-cell>"


def ods_row(cells, extra=""):
    """A row of values, or of cells given as XML."""
    body = "".join(cell if str(cell).startswith("<table:") else ods_cell(cell) for cell in cells or [""])
    return f"<table:table-row{extra}>{body}</table:table-row>"


def ods_of(rows):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    body = "".join(row if isinstance(row, str) else ods_row(row) for row in rows)
    return zipped(
        {
            "mimetype": ODS_TYPE,
            "META-INF/manifest.xml": '<manifest:manifest xmlns:manifest="urn:manifest"/>',
            "content.xml": f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Plan">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        }
    )
