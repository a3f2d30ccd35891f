"""The date of origin from 100 deaths a day, under each model of Bénéteau et al. (2021)."""

from measure import report, seconds

import fadeout as fo

for name, model in fo.beneteau2021().items():
    runs, most = (10_000, 1) if isinstance(model, fo.Renewal) else (1000, None)

    def work(model=model, runs=runs):
        fo.origin(model, threshold=100, of="deaths", runs=runs, seed=1)

    report(f"origin, {runs:,} runs, {name}", seconds(work, 3), "s", most)
