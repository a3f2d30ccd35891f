"""What the five scripts share: their arguments, saving a figure, and the printed comparison."""

import argparse
import warnings
from contextlib import contextmanager
from pathlib import Path

import matplotlib.pyplot as plt

import fadeout as fo

plt.switch_backend("agg")
plt.style.use("tableau-colorblind10")
plt.rcParams.update({"figure.constrained_layout.use": True, "legend.fontsize": "small"})


class Paper:
    """One run of a paper's script, with the options given on the command line."""

    def __init__(self, name, description):
        parser = argparse.ArgumentParser(description=description)
        parser.add_argument("--data", type=Path, metavar="FOLDER", help="folder of real data")
        parser.add_argument("--output", type=Path, metavar="FOLDER", default="build/papers")
        parser.add_argument("--small", action="store_true", help="few runs, for a quick check")
        options = parser.parse_args()
        self.name, self.small = name, options.small
        self.data, self.output = options.data, options.output
        self.output.mkdir(parents=True, exist_ok=True)
        print(f"\n{description.splitlines()[0]}\n{'':<56} {'published':>20} | Fadeout")

    def size(self, full, small):
        """The paper's own size, or the small one."""
        return small if self.small else full

    def file(self, name, needed_for):
        """The path of a data file; None, with the reason printed, where it is missing."""
        if self.data and (self.data / name).exists():
            return self.data / name
        print(f"Skipped {needed_for}: give --data a folder that holds {name}.")
        return None

    def compare(self, label, published, computed, form=".4g"):
        """Print one line, `label  published | computed`. Text is printed as it is."""
        computed = computed if isinstance(computed, str) else format(computed, form)
        print(f"{label:<56} {published!s:>20} | {computed}", flush=True)

    @contextmanager
    def caveats(self, shown=True):
        """Where Fadeout's warnings are expected: print each as a plain line, or leave them out."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always" if shown else "ignore", fo.FadeoutWarning)
            yield
        for warning in caught:
            print(f"Note: {warning.message}")

    def save(self, figure, number):
        """Write the figure as, for example, khatri-figure-1.png."""
        if self.small:  # arranging the panels would take longer than computing them
            figure.set_layout_engine("none")
        figure.savefig(self.output / f"{self.name}-figure-{number}.png", dpi=self.size(130, 40))
        plt.close(figure)
