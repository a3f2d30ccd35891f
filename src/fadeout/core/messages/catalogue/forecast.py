"""The forecast's notes, doubts and errors."""

from fadeout.core.messages.message import Message, Plural

_ARGUMENTS = {
    "forecast.already_read": Message(
        "{@last_exposure} names the column {column:quoted}, but the counts are already read.",
        "Give that to read_counts, or give a date.",
    ),
    "forecast.no_case": Message(
        "{source} has no case up to {last:day}, so there is no outbreak to forecast.",
        "Check the column and {@as_of}.",
    ),
    "forecast.too_coarse": Message(
        "{source} has counts that cover over {days} days each, too coarse for a forecast.",
        "Give daily, weekly or monthly counts, or check {@absent}.",
    ),
    "forecast.exposure_far_ahead": Message(
        "The last exposure, on {day:day}, is long after the counts end on {as_of:day}.",
        "Check its year and month in {@last_exposure}, or give a later {@as_of}.",
    ),
    "forecast.exposure_of_other_place": Message(
        "{@last_exposure} is for {place:quoted}, but these counts are not that place's.",
        "Give the date alone, or name the column of places with {@by}.",
    ),
    "forecast.exposure_place_unknown": Message(
        "{@last_exposure} names {place:quoted}, which is no place with a case. {note}",
        hint="Name a place that has had a case.",
    ),
    "forecast.longest_lag": Message("The longest lag of {name:subject}"),
    "forecast.longest_interval": Message("The serial interval's longest lag"),
    "forecast.deaths_need_more": Message(
        "A forecast from deaths needs the fatality ratio and the time from infection to death.",
        "Give {@fatality} and {@delay}.",
    ),
    "forecast.no_interval": Message(
        "The serial interval is missing.",
        "Give {@disease}, or its mean and standard deviation in days, in the form "
        "{@serial_interval=(12.6, 2.8)}.",
    ),
    # With no example, which would be taken for that disease's values
    "forecast.no_preset_interval": Message(
        "No serial interval was found for {disease}.",
        "Give your own mean and standard deviation, in days, as {@serial_interval}.",
    ),
    "forecast.estimate_needs_links": Message(
        "{@serial_interval='estimate'} needs a line list with infectors, forecast once and as a "
        "whole.",
        "Give a published interval.",
    ),
    "forecast.estimate_links_unused": Message(
        "{@serial_interval='estimate'} needs a line list with infectors, forecast once and as a "
        "whole. {note}"
    ),
    "forecast.too_few_pairs": Message(
        "The {pairs:,} pairs so far do not determine the serial interval: longer ones may be "
        "still to come.",
        "Give a published {@serial_interval}.",
    ),
    "forecast.estimate_has_uncertainty": Message(
        "An estimated interval has its own doubt.", "Leave out {@interval_uncertainty}."
    ),
    "forecast.window_with_r": Message(
        "{@r_window} is for estimating R, but {@r} is given.", "Leave one of them out."
    ),
    "forecast.window_with_tree": Message(
        "{@r_window} is for estimating R, but {@method='tree'} is given.", "Leave one of them out."
    ),
    "forecast.method_needs_complete": Message(
        "The method {method:quoted} needs a count on every day, every case reported at once, and "
        "no imports to come.",
        "Use the method 'auto'.",
        option="method",
    ),
    "forecast.tree_needs_constant_r": Message(
        "The method 'tree' takes R as constant.", "Give {@r} one number, or leave out the method."
    ),
    "forecast.contained_not_boolean": Message(
        "contained cannot be {value:quoted}.", "Give True or False.", option="contained"
    ),
    "forecast.tuning_has_outside": Message(
        "The tuning has a source outside, which {name:subject} rules out.", "Leave out one of them."
    ),
    "forecast.cori_needs_days": Message(
        "Cori's method needs more than {window} days with a count on every one, which {source} "
        "lacks.",
        "Shorten the window, or use forecast(), which takes any counts.",
        option="window",
    ),
    "forecast.future_r_distribution": Message(
        "{@future_r} is a distribution.",
        "Give a number or a Schedule, or use {name:subject}.",
        option="future_r",
    ),
    "forecast.r_not_frozen": Message(
        "r is not a frozen distribution.", "Give one like stats.gamma(28, scale=0.1).", option="r"
    ),
    "forecast.r_below_zero": Message(
        "r's distribution reaches below 0.", "Use a gamma or a lognormal.", option="r"
    ),
    "forecast.last_change_of_r": Message("The day of r's last change"),
    "forecast.option_for_counts": Message(
        "{name:argument} is an option for counts only.", "Leave it out."
    ),
    "forecast.date_without_start": Message(
        "{name:subject} is a date, but the model has no start date.", "Give days."
    ),
    "forecast.in_days": Message("{name:subject}, in days from day 0,"),
}

_INFERENCE = {
    "forecast.zeros_unreported": Message(
        "Days of zero amid large counts were taken as unreported: {days}."
    ),
    "forecast.batches": Message(
        "Some reports came in batches, each taken to cover the zeros before it."
    ),
    "forecast.weekdays": Message(
        "The counts rise and fall with the weekday, so they were summed by week."
    ),
    "forecast.last_dip": Message(
        "The counts were level, and drop only in the last {days} days. Those periods may be "
        "incomplete, so they were taken as not yet reported.",
        "If you know how late counts come in, give {@backfill}.",
    ),
    "forecast.backlogs": Message(
        "Days with over {times} times the count of those around them were taken as backlogs of "
        "old cases, and left out: {days}, with {cases:,.0f} cases. If those were new, the "
        "forecast is too hopeful.",
        hint="Give those cases their own dates.",
    ),
    "forecast.lost_track": Message(
        "The last counts are far from anything that the model expects, so the forecast is unsure.",
        "Check that they are up to date, and check the serial interval and any R or delay given.",
    ),
    "forecast.approximate": Message(
        "With R given, counts that hide infections make the chances approximate. Against exact "
        "sums for a few cases, they were up to 5 points too high and 11 too low. Where one "
        "count covers several serial intervals, they can be far too low."
    ),
    "forecast.wide_delay": Message(
        "The delay varies so much that the counts show little of the last infections. The chances "
        "are approximate, and may be off by 10 points or more if cases fell faster than it allows.",
        hint="If you can, use counts that come sooner, such as those by date of onset.",
        option="delay",
    ),
    "forecast.noisy": Message(
        "The chance of being over has a sampling error of {error:.1%}, as few of the model's "
        "paths fit the last counts.",
        "Check those counts and any {@delay}, and do not rely on the words for that chance.",
    ),
    "forecast.over_near_bound": Message(
        "The chance of being over, {chance:.2%}, has a sampling error of {error:.2%}. It could lie "
        "on the other side of {bound:.1%}, where the answer is worded differently.",
        hint="Go by the figure, and not by the words for it.",
    ),
    "forecast.end_near_bound": Message(
        "The chance that it fades out, {chance:.1%}, has a sampling error of {error:.1%}. It could "
        "lie on the other side of {bound:.0%}, below which no end date is given.",
        hint="Take any date as unsure.",
    ),
    "forecast.safe_day_unsure": Message(
        "The risks have a sampling error of up to {error:.1%}, which could change whether any day "
        "is called safe.",
        hint="Go by the risks, and not by the day.",
    ),
    "forecast.if_contained": Message("If contained: {note}"),
    "forecast.links_unused": Message("Who infected whom is not used with these options."),
    "forecast.links_without_dispersion": Message(
        "Without superspreading, who infected whom makes no difference.",
        "Give {@dispersion}, or {@method='tree'} to infer it.",
    ),
}

_DOUBTS = {
    "forecast.missing_counts": Message(
        Plural(
            "days",
            "{days:,} recent day has no count, from {first:day} on.",
            "{days:,} recent days have no count, from {first:day} on.",
        ),
        "Add the counts, give an earlier {@as_of}, or if there was no case give {@blank='zero'} "
        "or {@absent='zero'}.",
    ),
    "forecast.deaths_as_cases": Message(
        "{column:quoted} seems to count deaths, which miss those who live and come late.",
        "Use the cases, or give {@deaths=True} with {@fatality} and {@delay}.",
    ),
    "forecast.exposure_unknown": Message(
        Plural(
            "cases",
            "{cases:,} of the recent cases has no date of last exposure, and may still be "
            "infectious.",
            "{cases:,} of the recent cases have no date of last exposure, and may still be "
            "infectious.",
        ),
        "Add the dates or their column, or give the last as a date.",
        option="last_exposure",
    ),
    # Why the official date may be later than it seems
    "forecast.exposures_blank": Message(
        Plural(
            "cases",
            "{cases:,} case has no date of last exposure",
            "{cases:,} cases have no date of last exposure",
        ),
        hint="Add the dates, or give the last one as {@last_exposure}.",
    ),
    "forecast.no_exposure": Message("no last exposure was given", hint="Give {@last_exposure}."),
    "forecast.exposure_too_early": Message(
        "the last exposure that was given is before the last case", hint="Check {@last_exposure}."
    ),
    "forecast.rule_needs": Message("it also needs {needs}"),
}

_PLACES = {
    "forecast.elsewhere": Message("Elsewhere: {note}"),
    "forecast.elsewhere_contained": Message(
        "The counts elsewhere were not used: a contained outbreak gets no case from them.",
        hint="Leave out {@elsewhere} or {@contained}.",
    ),
    "forecast.elsewhere_plain": Message(
        "The counts elsewhere were not used: the plain model gets no case from them.",
        hint="Leave out {@elsewhere}, or give neither {@r} nor {@method}.",
    ),
    "forecast.elsewhere_stops": Message(
        "The counts elsewhere stop on {last:day}. Their trend was carried on from there; if no "
        "case came, add those days as zeros.",
        hint="If no case came, add those days as zeros.",
        option="elsewhere",
    ),
    "forecast.elsewhere_empty": Message(
        "{name:subject} is empty.", "Give the counts of other places, or leave it out."
    ),
    "forecast.elsewhere_is_own": Message(
        "{@elsewhere} {file} is the file to forecast, which would count its cases twice.",
        "For regions in one file, use {@by}.",
    ),
    "forecast.elsewhere_unread": Message(
        "{@elsewhere}: {note}",
        "That file takes the other's options; if it needs its own, tidy it first with "
        "`fadeout counts`.",
    ),
    "forecast.elsewhere_no_count": Message(
        "{source} has no count up to {last:day}, so it says nothing of the cases elsewhere.",
        "Check its dates.",
        option="elsewhere",
    ),
    "forecast.elsewhere_other_days": Message(
        "Of {source} and the counts to forecast, one has dates and the other day numbers.",
        "Give both the same kind.",
        option="elsewhere",
    ),
    "forecast.cases_in_file": Message(
        "The file speaks against containment: cases go on in {names:series5}.",
        hint="If they can infect this place, leave out {@contained}.",
    ),
    "forecast.low_confidence": Message(
        "A confidence of {level:level} accepts a declaration that is probably false.",
        "If that is the risk that you accept, give {@confidence} as {rest:level}.",
    ),
    "forecast.rest_of_file_unread": Message(
        "The file's other places could not be read, so {place:quoted} is judged alone.",
        "To see why, try {@by}.",
    ),
    "forecast.exposure_placed": Message(
        "The last exposure, on {day:day}, was taken to be in each place with a case shortly before "
        "it: {names:list8:quoted}.",
        "To say where it was, give {@last_exposure} as PLACE=DATE.",
    ),
    "forecast.groups_unclear": Message(
        "The groups are unclear.", "Give a source and by, or a mapping of Counts.", option="by"
    ),
    "forecast.no_group_has_case": Message(
        "No group has a case, so there is no outbreak to forecast.",
        "Check the column.",
        option="column",
    ),
    "forecast.groups_left_out": Message(
        "Groups with no case up to {last:day} were left out: {names:list8:quoted}."
    ),
    "forecast.total_not_counted": Message(
        "{group:quoted} looks like the total of the others, so it is not counted again in the "
        "whole."
    ),
    "forecast.total_has_later_case": Message(
        "The total, {group:quoted}, has a case on {latest:day}, later than any group.",
        "Add the group that it belongs to, or forecast the total alone.",
    ),
    "forecast.everywhere": Message("Everywhere: {note}"),
    "forecast.places_near_bound": Message(
        "Sampling error could change the words, or whether a date is given, for "
        "{names:list8:quoted}.",
        hint="Go by their figures, and take their dates as unsure.",
    ),
    "forecast.in_group": Message("{group}: {note}"),
    "forecast.blank_group": Message("(blank)"),
}

MESSAGES = _ARGUMENTS | _INFERENCE | _DOUBTS | _PLACES
