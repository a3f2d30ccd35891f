"""The command's options."""

from fadeout.core.messages.message import Message

MESSAGES = {
    "command.bad_value": Message(
        "{flag:flag} cannot be {text:quoted}.", "Write it like {flag:flag} {example}."
    ),
    "command.time_twice": Message("{flag:flag} gives {time} twice.", "Keep one value for it."),
    "command.bad_error": Message(
        "{flag:flag} cannot be {text:quoted}.", "Write one value, like 0.7+-0.1."
    ),
    "command.mixed_percentages": Message(
        "{flag:flag} {text} is unclear.", "Give both as percentages, or neither."
    ),
    "command.bad_deviation": Message(
        "{flag:flag} {text} has no possible standard deviation.", "Give one from 0."
    ),
    "command.number_or_list": Message(
        "{flag:flag} {text} could be one number or a list.", "Leave out the commas."
    ),
    "command.too_many_points": Message(
        "{flag:flag} {text} asks for {points:g} points.", "Give from 2 to 1000."
    ),
    "command.not_a_pair": Message(
        "{flag:flag} cannot be {text:quoted}.", "Write it like {flag:flag} name=value."
    ),
    "command.name_twice": Message(
        "{flag:flag} gives {name:quoted} twice.", "Keep one value for it."
    ),
    "command.title_without_report": Message(
        "{@title} is for a briefing.", "Give {@report} FILE.html too."
    ),
    "command.not_a_file": Message(
        "What follows {flag:flag} is not the name of a file.", "Give one."
    ),
    "command.would_replace_source": Message(
        "{flag:flag} {path} would replace the file that was read.", "Name another."
    ),
    "command.same_file": Message(
        "{other:flag} and {flag:flag} name the same file.", "Give each its own."
    ),
    "command.given_twice": Message("Both {first} and {second} are given.", "Keep one of them."),
    "command.no_dask": Message("{@scheduler} needs Dask.", "Install fadeout[cluster]."),
    "command.no_scheduler": Message(
        "No Dask scheduler answers at {address:quoted}.",
        "Give the address that `dask scheduler` prints, like tcp://HOST:8786.",
        option="scheduler",
    ),
    "command.set_twice": Message("{name:quoted} is set twice.", "Keep one value."),
    "command.no_counts": Message(
        "Options for counts are given, but no file of counts.", "Name one."
    ),
    "command.counts_and_model": Message(
        "Both a file of counts and a model are given.", "Keep one of them."
    ),
    "command.scheduler_without_draws": Message(
        "{@scheduler} shares out the draws of a model in doubt.", "Leave it out."
    ),
    "command.tree_by_groups": Message(
        "A tree is forecast as a whole.", "Leave out {@by}, or choose with {@where}."
    ),
    "command.no_such_place": Message(
        "There is no such place in this forecast.", "Choose one from the table."
    ),
    "command.workers_without_groups": Message(
        "{name:argument} shares out the groups of {@by}.", "Give that too.", option="by"
    ),
    "command.example_steps": Message("0.8, or as steps from days or dates on: 0:0.5,10:2"),
    "command.example_delay": Message("12.6,2.8 (mean and standard deviation in days)"),
    "command.example_share": Message("0.95 or 95%"),
    "command.usage": Message("{reason}.", "See {@help}."),
    "command.not_a_percentage": Message(
        "{name:argument} cannot be {text:quoted}.", "Give a percentage above 0 and up to 100."
    ),
    "command.not_a_number": Message(
        "{name:argument} cannot be {text:quoted}.", "Give a number, like 2.5."
    ),
    "command.needs_mean_and_sd": Message(
        "{name:argument} needs a mean and a standard deviation.", "Give both."
    ),
    "command.lift_by_groups": Message(
        "Lifting control is judged for one series.",
        "Clear {@by}, and choose a place with {@where} or take them all with {@sum}.",
    ),
    "command.choose_disease": Message(
        "Choose under {@disease} in step 2, and the answer appears here."
    ),
}
