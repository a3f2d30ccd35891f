"""The files of R, Stata, SPSS and Parquet, as data frames. Their readers run nothing in them."""

import io
import re
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fadeout.core.errors import DataError
from fadeout.core.messages import Note
from fadeout.data.tables import sources
from fadeout.data.tables.workbooks import MAX_CELLS

Frames = dict[str, pd.DataFrame]


def _check_size(rows: int | None, columns: int, name: str) -> None:
    if (rows or 0) * columns > MAX_CELLS:
        raise DataError(Note("tables.too_many_values", source=name, limit=MAX_CELLS))


def _parquet(content: bytes, name: str) -> Frames:
    from pyarrow import parquet

    about = parquet.read_metadata(io.BytesIO(content))
    _check_size(about.num_rows, about.num_columns, name)
    groups = map(about.row_group, range(about.num_row_groups))
    if sum(group.total_byte_size for group in groups) > sources.MAX_BYTES:
        raise sources.too_large(name, sources.MAX_BYTES)
    # As dictionaries, a long text that every row repeats is held once.
    frame = pd.read_parquet(io.BytesIO(content), "pyarrow", read_dictionary=about.schema.names)
    is_numbering = frame.index.names == [None] and pd.api.types.is_integer_dtype(frame.index)
    return {"": frame.reset_index(drop=is_numbering)}


def _stata_period(numbers: pd.Series, form: str) -> pd.Series:
    """The first day of each week or month, which Stata counts from 1960, with 52 weeks a year."""
    if form.startswith("%tm"):
        parts = {"year": 1960 + numbers // 12, "month": numbers % 12 + 1, "day": 1}
        return pd.to_datetime(pd.DataFrame(parts), errors="coerce")
    parts = {"year": 1960 + numbers // 52, "month": 1, "day": 1}
    return pd.to_datetime(pd.DataFrame(parts), errors="coerce") + pd.to_timedelta(
        numbers % 52 * 7, "D"
    )


def _statistical(reader: str, content: bytes, name: str) -> Frames:
    import pyreadstat

    read = getattr(pyreadstat, reader)
    about = read(io.BytesIO(content), metadataonly=True)[1]
    _check_size(about.number_rows, about.number_columns, name)
    most = MAX_CELLS // max(about.number_columns, 1) + 1  # a file need not state its rows
    frame = read(io.BytesIO(content), apply_value_formats=True, row_limit=most)[0]
    _check_size(len(frame), len(frame.columns), name)
    for column, form in about.original_variable_types.items():
        if str(form).startswith(("%tw", "%tm")):
            frame[column] = _stata_period(frame[column], form)
    # A name such as v1 says nothing without its label.
    labels = [
        (x, label)
        if (label := about.column_names_to_labels[x]) and re.fullmatch(r"\D{1,3}\d+", x)
        else x
        for x in frame
    ]
    return {"": frame.set_axis(pd.Index(labels, tupleize_cols=False), axis=1)}


def _r_time(seconds: Any, attributes: Mapping[str, Any]) -> Any:
    times = pd.to_datetime(pd.array(seconds, "Float64"), unit="s", utc=True)
    with suppress(KeyError, ValueError, IndexError):
        return times.tz_convert(str(attributes["tzone"][0]) or "none").tz_localize(None).to_numpy()
    # The zone was that of the computer. At much the same hour every day, they are its midnights.
    times, known = times.tz_localize(None), times.dropna()
    are_midnights = len(set(known.hour)) <= 2 and not (known.minute % 15 + known.second).any()
    return (times.round("D") if are_midnights else times).to_numpy()


def _r_time_in_parts(parts: Mapping[str, Any], _: Mapping[str, Any]) -> Any:
    year, month, day = (pd.array(parts[key], "Float64") for key in ("year", "mon", "mday"))
    frame = pd.DataFrame({"year": year + 1900, "month": month + 1, "day": day}).astype(float)
    return pd.to_datetime(frame, errors="coerce").to_numpy()


def _r_labelled(codes: Any, attributes: Mapping[str, Any]) -> Any:
    """The values that haven brings from Stata or SPSS, as their labels."""
    if (labels := attributes.get("labels")) is None:
        return codes
    names = dict(zip(labels.values.tolist(), labels[labels.dims[0]].values.tolist(), strict=True))
    return np.array([names.get(code, code) for code in codes.tolist()], object)


def _r_lists(parsed: Any, is_saved: bool) -> dict[str, Any]:
    """Of the objects that `save` wrote, only the lists: a function has no use here."""
    found, node = {}, parsed.object
    while is_saved and node.info.type.name == "LIST":
        symbol = node.tag.referenced_object or node.tag
        value, node = node.value
        if value.info.type.name == "VEC":
            found[symbol.value.value.decode(errors="replace")] = value
    return found if is_saved else {"": node}


def _r_date(days: Any, _: Mapping[str, Any]) -> Any:
    return pd.to_datetime(pd.array(days, "Float64"), unit="D").to_numpy()


_R_CLASSES = {
    "Date": _r_date,
    "POSIXct": _r_time,
    "POSIXlt": _r_time_in_parts,
    "haven_labelled": _r_labelled,
}


def _r_objects(content: bytes, name: str) -> Frames:
    from rdata import conversion, parser

    def sequence(expand: Any, state: Any) -> Any:
        _check_size(int(state.value[0]), 1, name)  # a few bytes can state one of any length
        return expand(state)

    compact: Any = {
        kind: partial(sequence, expand) if kind.startswith(b"compact") else expand
        for kind, expand in parser.DEFAULT_ALTREP_MAP.items()
    }
    is_saved = content.startswith(b"RD")
    parsed = parser.parse_data(
        content, altrep_constructor_dict=compact, extension=".rda" if is_saved else ".rds"
    )
    classes: Any = {**conversion.DEFAULT_CLASS_MAP, **_R_CLASSES}
    convert = partial(conversion.convert, constructor_dict=classes, default_encoding="utf8")
    with warnings.catch_warnings(action="ignore"):  # of each class that it has no use for
        objects = {key: convert(each) for key, each in _r_lists(parsed, is_saved).items()}
    objects = objects[""] if isinstance(objects.get(""), Mapping) else objects
    frames = {str(key): x for key, x in objects.items() if isinstance(x, pd.DataFrame)}
    if not frames:
        raise DataError(Note("tables.no_data_frame", source=name))
    for frame in frames.values():
        _check_size(len(frame), len(frame.columns), name)
    return {key: frame.reset_index(drop=True) for key, frame in frames.items()}


# By how each begins
_FORMATS: dict[bytes, tuple[str, Callable[[bytes, str], Frames]]] = {
    b"PAR1\x15": ("Parquet", _parquet),
    b"<stata_dta>|[\x66-\x73][\x01\x02]\x01": ("Stata", partial(_statistical, "read_dta")),
    b"\\$FL[23]": ("SPSS", partial(_statistical, "read_sav")),
    b"RD[XA][23]\n|X\n\0\0\0[\x02\x03]|A\n[23]\n[0-9]{6}\n": ("R", _r_objects),
}


def frames_in(content: bytes, name: str) -> Frames | None:
    """By their names; None if the content is in none of these formats."""
    found = next((each for start, each in _FORMATS.items() if re.match(start, content)), None)
    if found is None:
        return None
    kind, read = found
    try:
        return read(content, name)
    except DataError:
        raise
    except ImportError as error:
        missing = Note("tables.needs_package", source=name, kind=kind, package=error.name)
        raise DataError(missing) from None
    except Exception:  # each library fails in its own ways on a damaged file
        raise DataError(Note("tables.damaged", source=name, kind=kind)) from None
