"""Dates of the Ethiopian, Persian, Thai and Nepali calendars, as Gregorian ones."""

import datetime as dt
import re
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from fadeout.core.text import ascii_digits, folded
from fadeout.data.tables.date_text import month_named, read_date

GREGORIAN = "gregorian"
_NO_DATE = "0000-00-00"  # for what is no date in its calendar, but might pass for a Gregorian one
_MOST_YEARS = 120  # from today; each further Persian year would take its own equinox
_THAI_LEAD, _COPTIC_LAG = 543, 276  # years; the Coptic calendar is the Ethiopian but for its era
_NUMERIC = re.compile(r"(\d{1,4}) ?[-/.] ?(\d\d?) ?[-/.] ?(\d{1,4})(?:[T ,]+\d\d?:.*)?")
_WITH_YEAR = re.compile(r"\d{4}([-/.])\d\d?\1\d\d?|\d\d?([-/.])\d\d?\2\d{4}")
_NAMED = re.compile(r"(?:(\d\d?) ?)?(\D+?) ?(?:(\d\d?) )?(\d{4}|\d\d)")


def _ethiopian(year: int, month: int, day: int) -> dt.date:
    from convertdate import coptic

    if not (1 <= month <= 13 and 1 <= day <= (30 if month < 13 else 5 + (year % 4 == 3))):
        raise ValueError
    return dt.date(*coptic.to_gregorian(year - _COPTIC_LAG, month, day))


@cache
def _nowruz(year: int) -> dt.date:
    """The Persian New Year, which takes an equinox to compute."""
    from convertdate import persian

    return dt.date(*persian.to_gregorian(year, 1, 1))


def _persian(year: int, month: int, day: int) -> dt.date:
    date = _nowruz(year) + dt.timedelta(30 * (month - 1) + min(month - 1, 6) + day - 1)
    if not (1 <= month <= 12 and 1 <= day <= 30 + (month <= 6)) or date >= _nowruz(year + 1):
        raise ValueError
    return date


def _nepali(year: int, month: int, day: int) -> dt.date:
    import nepali_datetime

    converted: dt.date = nepali_datetime.date(year, month, day).to_datetime_date()
    return converted


class Calendar(NamedTuple):
    """names: how a header or a title says it. lead: about how far its years are ahead.

    months: the names of each, with commas between them.
    """

    convert: Callable[[int, int, int], dt.date]
    names: str
    lead: int
    months: str

    def month(self, name: str) -> int | None:
        return _numbered(self.months).get(folded(name).replace(" ", ""))


@cache
def _numbered(months: str) -> dict[str, int]:
    names = enumerate(months.split(","), 1)
    return {folded(name).replace(" ", ""): month for month, own in names for name in own.split()}


CALENDARS = {
    "ethiopian": Calendar(
        _ethiopian,
        r"(ethiopian?|ge ?ez) (cal\w*|dates?|years?)|calendrier ethiopien|calendario etiope|"
        r"(dates?|onset|years?)( in)? (ethiopian|e ?c)|ዓ ?ም",
        -8,
        "meskerem መስከረም, tikimt tikemet ጥቅምት, hidar ኅዳር ህዳር, tahsas ታኅሣሥ ታህሳስ, tir ጥር, "
        "yekatit የካቲት, megabit መጋቢት, miazia miyazya ሚያዝያ ሚያዚያ, ginbot genbot ግንቦት, sene ሰኔ, "
        "hamle ሐምሌ, nehase nehasse ነሐሴ, pagume pagumen ጳጉሜ ጳጉሜን",
    ),
    "persian": Calendar(
        _persian,
        r"jalali|shamsi|solar hijri|(persian|iranian|afghan) (cal\w*|dates?)|شمسی|شمسي",
        -621,
        "farvardin فروردین حمل, ordibehesht اردیبهشت ثور, khordad خرداد جوزا, tir تیر سرطان, "
        "mordad مرداد اسد, shahrivar شهریور سنبله, mehr مهر میزان, aban آبان عقرب, azar آذر قوس, "
        "dey دی جدی, bahman بهمن دلو, esfand اسفند حوت",
    ),
    "thai": Calendar(
        lambda year, month, day: dt.date(year - _THAI_LEAD, month, day),
        r"buddhist|thai (cal\w*|dates?|years?)|(dates?|onset|years?)( in)? b ?e|พ ?ศ",
        _THAI_LEAD,
        "มกราคม ม.ค., กุมภาพันธ์ ก.พ., มีนาคม มี.ค., เมษายน เม.ย., พฤษภาคม พ.ค., มิถุนายน มิ.ย., "
        "กรกฎาคม ก.ค., สิงหาคม ส.ค., กันยายน ก.ย., ตุลาคม ต.ค., พฤศจิกายน พ.ย., ธันวาคม ธ.ค.",
    ),
    "nepali": Calendar(
        _nepali,
        r"bikram|vikram|sambat|nepali (cal\w*|dates?)|(dates?|onset|years?)( in)? b ?s|वि ?सं",
        57,
        "baisakh baishakh बैशाख वैशाख, jestha jeth जेठ जेष्ठ, asar ashadh ashar असार आषाढ, "
        "shrawan saun साउन श्रावण, bhadra bhadau भदौ भाद्र, ashwin asoj असोज आश्विन, "
        "kartik कार्तिक कात्तिक, mangsir मंसिर, poush push पुस पौष, magh माघ, "
        "falgun phagun फागुन फाल्गुन, chaitra chait चैत चैत्र",
    ),
}


def parts_of(text: str, name: str, day_first: bool | None = None) -> tuple[int, int, int] | None:
    """The year, month and day as they are written. Those who use these calendars put days first."""
    calendar, text = CALENDARS[name], ascii_digits(text).strip()
    if numbers := _NUMERIC.fullmatch(text):
        year, month, day = numbers.groups()
        if len(year) < 4:
            year, day = day, year
            month, day = (day, month) if day_first is False else (month, day)
    elif (named := _NAMED.fullmatch(folded(text))) and (named[1] or named[3]):
        own = calendar.month(named[2]) or (month_named(named[2]) if name == "thai" else None)
        if own is None:
            return None
        year, month, day = named[4], str(own), named[1] or named[3]
    else:
        return None
    next_year = dt.date.today().year + calendar.lead + 1
    whole = int(year) if len(year) > 2 else next_year - (next_year - int(year)) % 100
    return whole, int(month), int(day)


def calendars_of_month(text: str) -> list[str]:
    """Those that have the month which a date names."""
    named = _NAMED.fullmatch(folded(ascii_digits(text)))
    return [name for name, each in CALENDARS.items() if named and each.month(named[2])]


def is_date(text: str) -> bool:
    """In any calendar, and so even if the Gregorian has no such day."""
    if read_date(text) or _WITH_YEAR.fullmatch(text):
        return True
    return len(text) < 40 and bool(calendars_of_month(text))


def as_gregorian(text: str, name: str, day_first: bool | None = None) -> str:
    if (parts := parts_of(text, name, day_first)) is not None:
        try:
            if abs(parts[0] - CALENDARS[name].lead - dt.date.today().year) > _MOST_YEARS:
                return _NO_DATE
            return CALENDARS[name].convert(*parts).isoformat()
        except (ValueError, OverflowError, IndexError):
            pass
    elif name == "thai":  # its weeks and months are the Gregorian ones
        return re.sub(r"\b2[45]\d\d", lambda year: str(int(year[0]) - _THAI_LEAD), text)
    return _NO_DATE if re.search(r"\d", text) else text
