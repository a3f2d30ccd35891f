"""The verdict's record as a rule for declaring, in words."""

from fadeout.questions.backtest.replay import Backtest
from fadeout.report.words import level, plural


def findings(result: Backtest) -> list[str]:
    """At the confidence that was asked for, or else the highest below it that ever declared."""
    asked, rows = result.inputs["confidence"], result.declarations().to_dict("records")
    if not rows:
        return ["No run of days without a case is long enough to try the verdict on."]
    runs, days = plural(rows[0]["runs"], "quiet run"), result.inputs["serial_interval"].mean()
    rows = [row for row in rows if row["confidence"] <= asked and row["declarations"]]
    sentences = []
    if not rows or rows[-1]["confidence"] < asked:
        sentences.append(f"At {level(asked)}, the verdict was never clear in {runs}.")
    for row in rows[-1:]:
        comparison = "did as well" if row["fixed_false"] <= row["false"] else "did worse"
        sentences.append(
            f"At {level(row['confidence'])}, the verdict was clear in {row['declarations']:,} of "
            f"{runs}, and falsely in {row['false']:,}. A fixed wait of "
            f"{days * row['fixed_wait']:.0f} days {comparison}: it declared in "
            f"{row['fixed_declarations']:,}, and falsely in {row['fixed_false']:,}. The days "
            f"waited in a run were on average {days * row['mean_wait']:.0f} and "
            f"{days * row['fixed_mean_wait']:.0f}."
        )
    return sentences


METHOD = (
    "A quiet run lasts a serial interval or more after a case. A declaration is false if a case "
    "follows within a quiet spell. A run with no declaration counts whole in the mean wait."
)
