"""The sheets of Excel (xlsx) and OpenDocument (ods) workbooks, as tables."""

import re
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta

from obspick.formats.common.input_file import InnerTable, InputFile
from obspick.formats.containers.archives import DAMAGE, ZIP_MARK

MAX_UNPACKED_BYTES = 300_000_000
MAX_CELLS = 20_000_000
"""Of the rectangle around a sheet's values, all of which is held in memory."""
_ODS_MARK = b"application/vnd.oasis.opendocument.spreadsheet"
_CELL = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Za-z]+)(\d+)["'][^>/]*>""")
_ROW_OF_UNPLACED_CELLS = re.compile(
    rb"""<(?:\w+:)?row\s[^>]*?\br=["'](\d{1,30})["'][^>]*>\s*<(?:\w+:)?c(?![^>]*\br=)"""
)
_ODS_ROW = re.compile(rb"<table:table-row\b")
_ODS_CELL = re.compile(rb"<table:(?:covered-)?table-cell\b[^>]*>")
_REPEATS = re.compile(rb"""number-(?:rows|columns)-repeated=["'](\d{1,30})""")
_STRINGS = re.compile(rb"""[uU]niqueCount=["'](\d{1,30})""")
_EXCEL_DIGITS = 15


def is_workbook(input_file: InputFile) -> bool:
    if not input_file.head_bytes.startswith(ZIP_MARK):
        return False
    try:
        with zipfile.ZipFile(input_file.path) as archive:
            names = set(archive.namelist())
            if {"mimetype", "content.xml"} <= names:
                with archive.open("mimetype") as mimetype:
                    return mimetype.read(len(_ODS_MARK)) == _ODS_MARK
            return "xl/workbook.xml" in names
    except DAMAGE:
        return False


def sheets(input_file: InputFile) -> Iterator[InnerTable]:
    """Those that have anything in them. A formula gives the value that was saved with it."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        _check_size(input_file)
        with input_file.path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        for sheet in book.sheets_metadata:
            is_table = sheet.typ == SheetTypeEnum.WorkSheet
            rows = book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False) if is_table else []
            if rows:
                table = InnerTable(input_file, f"{input_file.label}, sheet {sheet.name}", (map(_text, r) for r in rows))
                if sheet.visible != SheetVisibleEnum.Visible:
                    table.note("This sheet is hidden, and is read like the others.")
                yield table
    except (CalamineError, *DAMAGE) as error:
        raise input_file.error(f"it is a damaged workbook: {error}") from error
    except BaseException as error:
        if type(error).__name__ != "PanicException":  # The library's own failures cannot be imported.
            raise
        raise input_file.error(f"it is a damaged workbook: {error}") from None


def _check_size(input_file: InputFile) -> None:
    with zipfile.ZipFile(input_file.path) as archive:
        if sum(info.file_size for info in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise input_file.error(f"it unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB")
        for info in archive.infolist():
            xml = archive.read(info)
            cells = _cells_of_ods(xml) if info.filename == "content.xml" else _cells_of_xlsx(xml)
            if cells > MAX_CELLS:
                raise input_file.error(f"a sheet's values are spread over more than the limit of {MAX_CELLS:,} cells")


def _cells_of_xlsx(xml: bytes) -> int:
    letters, height = b"", max(map(int, _ROW_OF_UNPLACED_CELLS.findall(xml)), default=0)
    for cell in _CELL.finditer(xml):
        letters = max(letters, cell[1].upper(), key=lambda column: (len(column), column))
        height = max(height, int(cell[2]))
    width = sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters[::-1][:9]))
    strings = _STRINGS.search(xml[:2000])
    return max(width * height, int(strings[1]) if strings else 0)


def _cells_of_ods(xml: bytes) -> int:
    def repeats(tag: bytes) -> int:
        return int(stated[1]) if (stated := _REPEATS.search(tag)) else 1

    total = 0
    for sheet in re.split(rb"<table:table\s", xml)[1:]:
        width = height = rows = 0
        for row in _ODS_ROW.split(sheet)[1:]:
            rows += repeats(row.partition(b">")[0])
            columns = 0
            for cell in _ODS_CELL.findall(row):
                columns += repeats(cell)
                if b"value" in cell or b"formula" in cell:
                    width, height = max(width, columns), rows
        total += width * height
    return total


def _text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if value.is_integer() and abs(value) < 10**_EXCEL_DIGITS else repr(value)
    if isinstance(value, timedelta) and timedelta() <= value < timedelta(days=1):
        value = (datetime.min + value).time()
    return value.isoformat() if isinstance(value, date | time) else str(value)
