"""Lifting control."""

from fadeout.core.messages.message import Message

MESSAGES = {
    "lift.no_end_under_control": Message(
        "Under this control the epidemic does not end, so cases will not stay below a threshold.",
        "Give an R under control that is below 1.",
        option="r_control",
    ),
    "lift.no_days": Message(
        "{#days} is empty.", "Give the last day to consider, or a list of days."
    ),
    "lift.endless_imports": Message(
        "The model's imports never stop, so a second wave is certain.",
        "End them with a Schedule, or give {#imports} and {#horizon} for those after lifting.",
    ),
    "lift.no_r_after": Message(
        "R after lifting is missing.", "Give {#r_after}; only a compartment model takes {#after}."
    ),
    "lift.cannot_simulate": Message(
        "Simulation and {#major_outbreak} are for a Model or a Renewal with a population, and not "
        "for the method 'branching'.",
        "Leave them out.",
    ),
    "lift.wave_out_of_reach": Message(
        "An outbreak that takes off after lifting has about {cases:,.0f} infections, and only "
        "{size:,} or more count as a wave, so the risks may be too low.",
        "Give a smaller {#major_outbreak}.",
    ),
    "lift.runs_undecided": Message(
        "Some runs neither ended nor had a major outbreak before they were stopped.",
        "Lower {#major_outbreak}, or use the method 'branching'.",
    ),
    "lift.no_r_or_values_after": Message(
        "R after lifting is missing.", "Give {#r_after}, or parameter values as {#after}."
    ),
    "lift.changes_susceptibles": Message(
        "Lifting changes births, vaccination or waning, so who is susceptible depends on its day.",
        "Use the method 'simulation'.",
        option="method",
    ),
    "lift.endless_imports_after": Message(
        "After lifting, the model's imports never stop.",
        "Use the method 'simulation', or give {#imports} and {#horizon}.",
        option="method",
    ),
    "lift.wave_may_die_out": Message(
        "After lifting, a wave may grow and then die out as the rates change, which the branching "
        "process would count as no wave.",
        "Use the method 'simulation'.",
        option="method",
    ),
    "lift.no_transmission": Message(
        "The model has no transmission to scale.", "Give it an R above 0.", option="r"
    ),
    "lift.risk_below_one_draw": Message(
        "The risk accepted is below the 1 in {draws} that one draw stands for, so values too rare "
        "to be drawn could exceed it.",
        "Ask for more draws, or accept more.",
        option="risk",
    ),
    "lift.unsupported_model": Message(
        "Lifting control is not worked out for a {kind}.", "Give the model of one population."
    ),
    "lift.number_of_controls": Message("The number of controls to compare"),
    "lift.a_start": Message("A start"),
    "lift.with_control": Message("With R at {r} from day {start}"),
    "lift.needless_in_comparison": Message(
        "These options do not make a comparison of controls.",
        "Give {@r_control}, and no {name:argument}.",
    ),
    "lift.no_controls": Message(
        "These options do not make a comparison of controls.", "Give {@r_control}."
    ),
}
