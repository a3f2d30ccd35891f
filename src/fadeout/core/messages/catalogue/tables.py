"""Opening a file or a frame, and reading its cells."""

from fadeout.core.messages.message import Message

MESSAGES = {
    "tables.regions_missing_value": Message(
        "{source}, row {row}: {column:quoted} is missing.", "Fill it in."
    ),
    "tables.regions_empty": Message(
        "{source} has no regions.", "Give a header, then a row for each."
    ),
    "tables.regions_column_twice": Message(
        "{source} has two columns for {column:quoted}.", "Keep one."
    ),
    "tables.regions_bad_name": Message(
        "{source}, row {row}: the name {name:quoted} is empty or used twice.",
        "Give each region one row and a name of its own.",
    ),
    "tables.regions_matrix_shape": Message(
        "{source} has {rows} rows of {cells} cells below its header, for {regions} regions.",
        "Name the regions along the top, and start each one's row with its name.",
    ),
    "tables.not_records": Message(
        "{source} is not a JSON list of records.",
        'Write it like [{{"date": "2020-03-01", "cases": 4}}].',
    ),
    "tables.too_large": Message(
        "{source} is over {megabytes:,.0f} MB unpacked.", "Keep only the rows you need."
    ),
    "tables.not_uploaded": Message(
        "{source:quoted} was not uploaded, and no other file can be read.", hint="Upload it."
    ),
    "tables.input_closed": Message(
        "Standard input is closed.", "Give the name of a file in place of -."
    ),
    "tables.cannot_open": Message("{source} cannot be opened: {reason}.", "Check the path."),
    "tables.wrong_type": Message(
        "A {kind} has no dates.",
        "Give a path, a DataFrame or a Series, as in pandas.Series(counts).",
    ),
    "tables.damaged_gzip": Message("{source} is a damaged compressed file.", "Fetch it again."),
    "tables.empty_frame": Message(
        "{source} is empty. It needs a column of dates and one of counts.",
        hint="Give it a column of dates and one of counts.",
    ),
    "tables.polars_series": Message(
        "A Polars Series has no dates.", "Give a DataFrame with a column of them."
    ),
    "tables.empty": Message(
        "{source} is empty. It needs a header and rows below it.",
        hint="Give it a header and rows below it.",
    ),
    "tables.too_many_columns": Message(
        "{source} has over {limit:,} columns.", "Keep only those you need."
    ),
    "tables.not_text": Message("{source} is not a table of text.", "Save it as CSV."),
    "tables.too_many_rows": Message(
        "{source} has over {limit:,} rows.", "Keep only those you need."
    ),
    "tables.open_quotation": Message(
        "{source} has a quotation mark that is never closed.", "Close or remove it."
    ),
    "tables.too_many_cells_in_row": Message(
        "{source}, row {row}: it has more cells than the header.",
        "Put quotation marks around any value that holds {separator:quoted}.",
    ),
    "tables.no_sheets": Message(
        "{source} is not a workbook, so it has no sheets.", "Leave out {@sheet}."
    ),
    "tables.encoding_guessed": Message(
        "The text is not UTF-8 and was read as {encoding}<<; {@encoding} changes that>>.",
        hint="Name another with {@encoding}.",
    ),
    "tables.too_many_cells": Message(
        "{source} has a sheet of over {limit:,} cells.",
        "Clear stray cells far from the table, or save it as CSV.",
    ),
    "tables.several_sheets": Message(
        "{source} has several sheets: {sheets:list12:quoted}.", "Choose one with {@sheet}."
    ),
    "tables.no_such_sheet": Message(
        "{source} has no sheet {sheet:quoted}.", "{suggestion}", option="sheet"
    ),
    "tables.not_a_workbook": Message(
        "{source} is not a readable xlsx, xls or ods workbook.",
        "Remove its password, or save it as CSV.",
    ),
    "tables.no_such_encoding": Message(
        "There is no encoding {encoding:quoted}.", "Give one like cp1252.", option="encoding"
    ),
    "tables.broken_text": Message(
        "It is not whole {encoding} text.", "Save it again as UTF-8.", option="encoding"
    ),
    "tables.decimal_mark_unclear": Message(
        "{source}, row {row}: {text:quoted} may hold thousands or decimals.",
        "Give the decimal mark with {@decimal='.'} or {@decimal=','}",
    ),
    "tables.hidden_number": Message(
        "{source}, row {row}: {text:quoted} hides the number, which is not guessed.",
        "Put a number or a blank there.",
    ),
    "tables.not_a_count": Message(
        "{source}, row {row}: {text:quoted} is not a count.",
        "Put one there, or a blank if it is missing.",
    ),
    "tables.not_a_number": Message(
        "{source}, row {row}: {text:quoted} is not a number.",
        "Put one there, or a blank if it is missing.",
    ),
    "tables.not_whole": Message(
        "{source}, row {row}: {text:quoted} is not a whole number.",
        "Use counts, not rates or averages.",
    ),
    "tables.pdf": Message(
        "{source} is not a table: it looks like a PDF document.", "Give a workbook or a CSV file."
    ),
    "tables.other_format": Message(
        "{source} is not a table: it looks like a picture or another program's file.",
        "Give a workbook or a CSV file.",
    ),
    "tables.regions_the_table": Message("The table of regions"),
    "tables.regions_no_column": Message(
        "{source} has no column {column:quoted}.", "Name one with {option:argument}. {suggestion}"
    ),
    "tables.standard_input": Message("standard input"),
    "tables.the_data": Message("the data"),
    "tables.titles_passed_over": Message("Title rows above the table were passed over: {count}."),
    "tables.no_header": Message(
        "The table has no header.", hint="Add one, or give {@date} and {@column} by number."
    ),
    "tables.error": Message(
        "{source}, row {row}: {text:quoted} is a spreadsheet's error, which may hide cases.",
        "Repair the formula, or clear the cell.",
    ),
    "tables.no_value": Message(
        "{source}, row {row}: a formula was saved with no stored value.",
        "Open the file in a spreadsheet, let it calculate, and save it again.",
    ),
    "tables.stray_cells": Message(
        "Stray cells far from the table were passed over: {cells:list5}.",
        hint="If they belong to it, move them there.",
    ),
    "tables.document": Message(
        "{source} is a Word or PowerPoint document, not a table.",
        "Copy its table into a workbook or a CSV file.",
    ),
    "tables.zip": Message("{source} is a zip archive.", "Unpack it, and give the table inside."),
    "tables.too_many_values": Message(
        "{source} holds over {limit:,} values.", "Keep only the rows and columns you need."
    ),
    "tables.no_data_frame": Message(
        "{source} is an R file that holds no data frame.", "Save one with saveRDS or write.csv."
    ),
    "tables.needs_package": Message(
        "{source} is a file of {kind}, which needs the package {package}.",
        "Install it with: pip install 'fadeout[formats]'. Or save the table as CSV.",
    ),
    "tables.damaged": Message(
        "{source} looks like a file of {kind}, but cannot be read.", "Save it again, or as CSV."
    ),
}
