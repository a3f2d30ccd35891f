"""The short answer, and other sentences that hold a note. `noun` is "case" or "death"."""

from fadeout.core.messages.message import Message, Plural

_OTHERS = {
    "briefing.left_out": Message("Left out ({reason}): {amount}."),
    "briefing.from_places": Message(
        "Infection can come from outside, at a rate inferred from the record that grows with the "
        "cases in {sources:and}. Recent imports, if any, go on."
    ),
    "briefing.from_outside": Message(
        "Infection can come from outside, at a rate inferred from the record<<; give the counts "
        "of nearby places with {@elsewhere}>>. Recent imports, if any, go on.",
        hint="Give the counts of nearby places with {@elsewhere}.",
    ),
    "briefing.if_contained": Message(
        "If control holds and nothing circulates nearby<< ({@contained=True})>>, {then:clause}"
    ),
    "briefing.from_tree": Message(
        "This forecast rests on the counts. If every case is in the list, none comes from outside "
        "and R is constant<< ({@method='tree'})>>, who infected whom gives a probability of "
        "{probability} that no case ever follows."
    ),
    "briefing.in_doubt": Message("The counts may hide a recent case. {doubt} {answer}"),
    "briefing.question": Message("Please check. {note}"),
    "briefing.another_doubt": Message("Another doubt: {note}"),
    "briefing.wait_starts": Message(
        "It should start at the last negative test, discharge or burial<< ({@last_exposure})>>."
    ),
    "briefing.more_doubts": Message(
        Plural("count", "There is one more doubt.", "There are {count:,} more doubts.")
    ),
    "briefing.left_out_by_where": Message("Left out<< ({reason})>>: {amount}."),
}

_LEADS = {
    "briefing.no_all_clear": Message("Until that is settled there is no all-clear."),
    "briefing.too_early": Message("It is too early to judge."),
    "briefing.growing": Message("Not over. The {noun}s are rising."),
    "briefing.ongoing": Message("Not yet. The last {noun} is too recent."),
    "briefing.waiting": Message("Not yet."),
    "briefing.wait_over": Message(
        "Not yet. The wait has run out, but the risk is above {risk:level}."
    ),
    "briefing.clear": Message("It can be declared over, with {level:level} confidence."),
    "briefing.clear_if": Message(
        "It can be declared over, with {level:level} confidence, if the wait has truly run out."
    ),
    "briefing.what_if": Message("{condition}: {then:clause}"),
}

_RECORD = {
    "briefing.record": Message("As of {day:day}: {total}, {last}."),
    "briefing.record_of": Message("{subject}, as of {day:day}: {total}, {last}."),
    "briefing.total": Message(Plural("count", "{count:,} {noun}", "{count:,} {noun}s")),
    "briefing.all_imported": Message("{note} (imported; no local {noun})"),
    "briefing.last_today": Message("the last one today"),
    "briefing.last_days_ago": Message(
        Plural("days", "the last one yesterday", "the last one {days:,} days ago")
    ),
    "briefing.last_in_period": Message("the last in the {days} days to {day:day}"),
    "briefing.last_imported": Message("{note} (imported)"),
    "briefing.stopped_reporting": Message("Reporting has stopped in {names:series5}."),
}

_RISK = {
    "briefing.first_day": Message(
        "If no {noun} comes, the first day to declare it over is {day:day}."
    ),
    "briefing.risk_after_wait": Message(
        "With no {noun} by then, the chance of another is {risk:chance}."
    ),
    "briefing.risk_today": Message("The chance of another {noun}{span} is {risk}."),
    "briefing.risk_then": Message("The chance of another{span} is then {risk}."),
    "briefing.risk_if_quiet": Message(
        "If no {noun} comes by then, the chance of another{span} is {risk}."
    ),
    "briefing.next_days": Message(" in the next {days} days"),
    "briefing.following_days": Message(" in the following {days} days"),
    "briefing.whole_risk": Message("{total:chance}"),
    "briefing.split_risk": Message(
        "{total:chance}: {inside:chance} from this outbreak and {outside:chance} from outside"
    ),
    "briefing.transmission": Message("That of any infection, seen or not, is {risk:chance}."),
    "briefing.contained_risk": Message("The chance is {risk:chance}."),
    "briefing.over_today": Message("Today the probability of {event} is {chance:chance}."),
    "briefing.over_as_read": Message(
        "On the counts as read, the probability of {event} is {chance:chance}."
    ),
    "briefing.over_in_doubt": Message(
        "On the counts as read, the probability of {event} is {chance:chance}, which may be far "
        "too high."
    ),
    "briefing.over_too_early": Message(
        "The probability of {event} is {chance:chance}, which rests mostly on how other outbreaks "
        "have gone."
    ),
    "briefing.no_further": Message("no further {noun}"),
    "briefing.none_in_days": Message("no {noun} in the next {days} days"),
    "briefing.last_case": Message("The last {noun} is expected around {day:day}."),
    "briefing.r": Message(
        "Each case now infects about {median:.1f} others (R, probably {low:.1f} to {high:.1f})."
    ),
    "briefing.no_r": Message("The recent counts cannot tell R."),
}

_ASSUMED = {
    "briefing.assumes": Message("This assumes {clauses:series}."),
    "briefing.control_holds": Message("that control holds"),
    "briefing.nothing_nearby": Message("that nothing circulates nearby"),
    "briefing.r_given": Message("that R is {r}"),
    "briefing.r_stays": Message("that R stays as it is"),
    "briefing.no_imports": Message("that no case is imported"),
    "briefing.imports": Message("that {rate:g} infections a day are imported"),
    "briefing.all_at_once": Message("that every case is reported at once"),
    "briefing.all_reported": Message("that every case is reported"),
    "briefing.share_reported": Message("that {share:level} of infections are reported"),
    "briefing.share_fatal": Message("that {share:level} of infections are reported as deaths"),
    "briefing.delay": Message("that the dates lag infection by {days:.3g} days"),
    "briefing.backfill": Message("that reports come {days:.3g} days late"),
    "briefing.unscored": Message("These figures have not been scored on real outbreaks."),
    "briefing.unscored_whole": Message("Only each place's own figures have been scored."),
    "briefing.too_hopeful": Message("On real outbreaks, risks this low were often understated."),
    "briefing.waits_restart": Message("A new case would put each of these back."),
    "briefing.add_details": Message("For the rest, add {@details=True}."),
    "briefing.print_briefing": Message("For the rest, print its briefing()."),
}

MESSAGES = _OTHERS | _LEADS | _RECORD | _RISK | _ASSUMED
