"""The short answer of a forecast. `noun` is "case" or "death"."""

from fadeout.core.messages.message import Message, Plural

_LEADS = {
    "answer.in_doubt": Message("Until that is settled there is no all-clear."),
    "answer.too_early": Message("It is too early to judge."),
    "answer.growing": Message("Not over. The {noun}s are rising."),
    "answer.ongoing": Message("Not yet. The last {noun} is too recent."),
    "answer.waiting": Message("Not yet."),
    "answer.wait_over": Message(
        "Not yet. The wait has run out, but the risk is above {risk:level}."
    ),
    "answer.clear": Message("It can be declared over, with {level:level} confidence."),
    "answer.clear_if": Message(
        "It can be declared over, with {level:level} confidence, if the wait has truly run out."
    ),
    "answer.what_if": Message("{condition}: {then:clause}"),
}

_RECORD = {
    "answer.record": Message("As of {day:day}: {total}, {last}."),
    "answer.record_of": Message("{subject}, as of {day:day}: {total}, {last}."),
    "answer.total": Message(Plural("count", "{count:,} {noun}", "{count:,} {noun}s")),
    "answer.all_imported": Message("{note} (imported; no local {noun})"),
    "answer.last_today": Message("the last one today"),
    "answer.last_days_ago": Message(
        Plural("days", "the last one yesterday", "the last one {days:,} days ago")
    ),
    "answer.last_in_period": Message("the last in the {days} days to {day:day}"),
    "answer.last_imported": Message("{note} (imported)"),
    "answer.stopped_reporting": Message("Reporting has stopped in {names:series5}."),
}

_RISK = {
    "answer.first_day": Message(
        "If no {noun} comes, the first day to declare it over is {day:day}."
    ),
    "answer.risk_after_wait": Message(
        "With no {noun} by then, the chance of another is {risk:chance}."
    ),
    "answer.risk_today": Message("The chance of another {noun}{span} is {risk}."),
    "answer.risk_then": Message("The chance of another{span} is then {risk}."),
    "answer.risk_if_quiet": Message(
        "If no {noun} comes by then, the chance of another{span} is {risk}."
    ),
    "answer.next_days": Message(" in the next {days} days"),
    "answer.following_days": Message(" in the following {days} days"),
    "answer.whole_risk": Message("{total:chance}"),
    "answer.split_risk": Message(
        "{total:chance}: {inside:chance} from this outbreak and {outside:chance} from outside"
    ),
    "answer.transmission": Message("That of any infection, seen or not, is {risk:chance}."),
    "answer.contained_risk": Message("The chance is {risk:chance}."),
    "answer.over_today": Message("Today the probability of {event} is {chance:chance}."),
    "answer.over_as_read": Message(
        "On the counts as read, the probability of {event} is {chance:chance}."
    ),
    "answer.over_in_doubt": Message(
        "On the counts as read, the probability of {event} is {chance:chance}, which may be far "
        "too high."
    ),
    "answer.over_too_early": Message(
        "The probability of {event} is {chance:chance}, which rests mostly on how other outbreaks "
        "have gone."
    ),
    "answer.no_further": Message("no further {noun}"),
    "answer.none_in_days": Message("no {noun} in the next {days} days"),
    "answer.last_case": Message("The last {noun} is expected around {day:day}."),
    "answer.r": Message(
        "Each case now infects about {median:.1f} others (R, probably {low:.1f} to {high:.1f})."
    ),
    "answer.no_r": Message("The recent counts cannot tell R."),
}

_ASSUMED = {
    "answer.assumes": Message("This assumes {clauses:series}."),
    "answer.control_holds": Message("that control holds"),
    "answer.nothing_nearby": Message("that nothing circulates nearby"),
    "answer.r_given": Message("that R is {r}"),
    "answer.r_stays": Message("that R stays as it is"),
    "answer.no_imports": Message("that no case is imported"),
    "answer.imports": Message("that {rate:g} infections a day are imported"),
    "answer.all_at_once": Message("that every case is reported at once"),
    "answer.all_reported": Message("that every case is reported"),
    "answer.share_reported": Message("that {share:level} of infections are reported"),
    "answer.share_fatal": Message("that {share:level} of infections are reported as deaths"),
    "answer.delay": Message("that the dates lag infection by {days:.3g} days"),
    "answer.backfill": Message("that reports come {days:.3g} days late"),
    "answer.unscored": Message("These figures have not been scored on real outbreaks."),
    "answer.unscored_whole": Message("Only each place's own figures have been scored."),
    "answer.too_hopeful": Message("On real outbreaks, risks this low were often understated."),
    "answer.waits_restart": Message("A new case would put each of these back."),
    "answer.add_details": Message("For the rest, add {@details=True}."),
    "answer.print_briefing": Message("For the rest, print its briefing()."),
}

MESSAGES = _LEADS | _RECORD | _RISK | _ASSUMED
