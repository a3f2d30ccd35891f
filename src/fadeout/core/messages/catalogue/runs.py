"""Simulated runs and their limits."""

from fadeout.core.messages.message import Message

MESSAGES = {
    "runs.times_past_until": Message(
        "The times run to {last:g}, past {#until}, which is {until:g}.", "Change one of them."
    ),
    "runs.repeats_too_long": Message(
        "A Schedule that repeats is followed for {limit:,} days.",
        "Stop the runs by then.",
        option="until",
    ),
    "runs.grew_too_large": Message(
        "{capped:,} of {runs:,} runs grew past {ceiling:.0e} cases and were capped.",
        "Stop them sooner with {#until} or {#stop_above}.",
    ),
    "runs.default_days": Message(
        "{capped:,} of {runs:,} runs had not ended at the default cap of {limit:,} days.",
        "Set {#until} to stop them sooner or later.",
    ),
    "runs.leap_error": Message(
        "With {infected:,.0f} infected at the start, the error of leaping (about {percent:.2g}% "
        "for each e-fold of growth or decline) can exceed the spread between runs.",
        "Set {#tolerance} to {tolerance:.1g} or less.",
    ),
    "runs.sweep_changes_compartments": Message(
        "The sweep changes the model's compartments.", "Simulate each model apart."
    ),
    "runs.paths_too_large": Message(
        "These paths would take {gigabytes:,.1f} GB; the limit is {limit:g}.",
        "Ask for fewer runs or times, or for no times.",
        option="runs",
    ),
    "runs.too_many": Message(
        "{runs:,} runs at each of {points:,} points are over the limit of {limit:,} in all.",
        "Ask for fewer runs or points.",
        option="runs",
    ),
    "runs.no_regions": Message(
        "This model has no regions.", "Give it some, or leave out {#by_region}."
    ),
    "runs.too_many_infected": Message(
        "{infected:,.0f} infected are too many to simulate event by event.",
        "Use leaping, or set {#max_events} or {#until}.",
    ),
    "runs.no_vector_kernels": Message(
        "The vector kernels do not work with this Numba or processor ({error}), so the general "
        "engine was used. It is as exact but slower, and a seed may give other runs.",
        "Upgrade Fadeout, or install an earlier Numba.",
    ),
    "runs.stopped_early": Message(
        "{stopped:,} of {runs:,} runs were stopped before they ended, so the distribution is "
        "known only up to day {horizon:,.6g}.",
        "Raise {#until} or {#max_events}, or leap.",
    ),
    "runs.default_events": Message(
        "{capped:,} of {runs:,} runs had not ended at the default cap of {limit:,.0f} events.",
        "Set {#max_events}, {#until} or {#stop_above}.",
    ),
    "runs.default_events_may_leap": Message(
        "{capped:,} of {runs:,} runs had not ended at the default cap of {limit:,.0f} events.",
        "Set {#max_events}, {#until} or {#stop_above}, or use the method 'leap'.",
    ),
    "runs.mean_time_rough": Message("The work allowed gave the mean time to only {error:.0%}."),
    "runs.mean_time_very_rough": Message(
        "The work allowed gave the mean time to only {error:.0%}, so trust no more than its order "
        "of magnitude."
    ),
}
