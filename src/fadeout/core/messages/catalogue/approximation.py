"""Where a method is outside its range."""

from fadeout.core.messages.message import Message

MESSAGES = {
    "approximation.poor_use_simulation": Message(
        "The branching approximation is poor here: {flaw}.", "Use 'simulation'.", option="method"
    ),
    "approximation.uneven_times": Message(
        "These times are too uneven for the grid, so R may be off by {error:.1g}.",
        "Check with the method 'simulation'.",
        option="method",
    ),
    "approximation.draws_few_used": Message(
        "Infection may become endemic, which takes long to solve, so only {draws} draws are used. "
        "Chances below 5%, and the mean, are rough."
    ),
    "approximation.poor": Message(
        "The branching approximation is poor here: {flaw}.",
        "Use 'exact' or 'simulation'.",
        option="method",
    ),
    "approximation.poor_gumbel": Message(
        "The Gumbel distribution is poor here: too few are infected.",
        "Use 'exact' or 'branching'.",
        option="method",
    ),
    "approximation.rough_chance": Message(
        "The chance of an end before a major outbreak is rough here: {flaw}.",
        "Use simulate with {#stop_cases}, the size of such an outbreak.",
    ),
    "approximation.outbreak_may_come_first": Message(
        "Extinction is certain only in the long run: a major outbreak may come first.",
        "Use simulate with {#stop_cases} for its chance.",
    ),
    "approximation.poor_use_times": Message(
        "The branching approximation is poor here: {flaw}.", "Use simulate with times."
    ),
    "approximation.draws_extreme_mean_time": Message(
        "The mean time rests on a few extreme draws, as where R may be close to 1. The true mean "
        "may be far higher, or infinite: use quantiles.",
        hint="Use quantiles.",
    ),
    "approximation.draws_extreme_mean_cases": Message(
        "The mean number of cases rests on a few extreme draws, as where R may be close to 1. The "
        "true mean may be far higher, or infinite: use quantiles.",
        hint="Use quantiles.",
    ),
    "approximation.depletion_by_then": Message(
        "it ignores depletion and crowding, which change the number infected by then by a factor "
        "of {factor:.3g}"
    ),
    "approximation.depletion_near_end": Message(
        "it ignores depletion and crowding, which change the number still infected near the end "
        "by a factor of {factor:.3g}"
    ),
    "approximation.susceptibles_used_up": Message("the cases use up too many of the susceptible"),
    "approximation.near_critical": Message("R is too near 1 for a population of this size"),
    "approximation.grows_too_far": Message("infection grows too far for each case to act alone"),
    "approximation.too_few_states": Message(
        "A probability of {lost:.2g} leaves the {states:,} states of the master equation.",
        "Use the method 'branching' or 'simulation'.",
        option="method",
    ),
    "approximation.cut_short": Message(
        "A probability of {lost:.2g} leaves the {states:,} states of the master equation, so the "
        "longest outbreaks are cut short.",
        "Compare with the method 'branching' or 'simulation'.",
        option="method",
    ),
    "approximation.draws_caveat": Message("In {count} of {draws} draws, as with {point}: {note}"),
    "approximation.draws_error": Message("With {point}: {note}"),
    "approximation.draws_flaw": Message("with {point}, {flaw}"),
}
