"""The source of a kernel that takes one Gillespie step in many runs at once.

Constant offsets into one buffer, and no branches, let the compiler use vector instructions. The
kernel applies every event blindly, and returns when a lane needs attention; the driver can then
take that event back.
"""

from dataclasses import dataclass
from itertools import product

from numba.core.codegen import get_host_cpu_features

from fadeout.models.compartments import expression
from fadeout.models.compartments.expression import Expression, Operation
from fadeout.models.compartments.model import Model
from fadeout.simulation.lockstep import rows
from fadeout.simulation.lockstep.coefficients import SplitRates

_CASES = "#cases"  # no compartment can have this name
_TEMPLATE = """\
from numba import uint64
from numpy import cos, exp, floor, inf, log, sin, sqrt, tanh

from fadeout.simulation.random.bits import as_float, as_word, choose, logarithm, unit, widest
from fadeout.simulation.random.streams import step


def kernel(w, lanes, most_steps):
    widest()
    steps, flags = 0, 0
    # A vector with idle lanes is quicker than two lanes taken singly.
    padded = uint64(lanes + (-lanes % {width} if lanes % {width} > 1 else 0))
    while flags == 0 and steps < most_steps:
        steps += 1
        for lane in range(padded):
            a, b = as_word({RNG_A}), as_word({RNG_B})
            c, n = as_word({RNG_C}), as_word({RNG_COUNTER})
            first, a, b, c, n = step(a, b, c, n)
            second, a, b, c, n = step(a, b, c, n)
            {RNG_A}, {RNG_B} = as_float(a), as_float(b)
            {RNG_C}, {RNG_COUNTER} = as_float(c), as_float(n)
            {WAIT}, {PICK} = unit(first), unit(second)
        for lane in range(padded):
            {WAIT} = logarithm({WAIT})
        for lane in range(padded):
            {body}
            flags |= choose(lane < uint64(lanes), flag, 0)
    return steps
"""


@dataclass(frozen=True)
class KernelSource:
    """steady, timed: the coefficients that the kernel is given, without and with t."""

    text: str
    steady: tuple[Expression, ...]
    timed: tuple[Expression, ...]


def _vector_width() -> int:
    return 8 if "+avx512f" in get_host_cpu_features() else 4


def _cell(row: int) -> str:
    return f"w[lane + uint64({row * rows.STRIDE})]"


class _Writer:
    """Gathers the lines of the kernel's main loop.

    No name is assigned twice: the time that Numba takes over such names grows as their square.
    """

    def __init__(self, model: Model) -> None:
        self.model, self.split = model, SplitRates(model)
        self.code = {name: f"x{index}" for index, name in enumerate([*model.initial, _CASES])}
        first = rows.COUNTS + len(model.initial) + 1
        self.lines = [f"x{row - rows.COUNTS} = {_cell(row)}" for row in range(rows.COUNTS, first)]
        for row, name in enumerate(self.split.steady.values(), first):
            self.code[name] = self.named(_cell(row))
        first += len(self.split.steady)
        self.ranges = {
            name: [_cell(first + 2 * index), _cell(first + 2 * index + 1)]
            for index, name in enumerate(self.split.timed.values())
        }

    def total(self, names: tuple[str, ...]) -> str:
        return " + ".join(self.code[name] for name in names)

    def named(self, value: str) -> str:
        name = f"v{len(self.lines)}"
        self.lines.append(f"{name} = {value}")
        return name

    def store(self, row: int, value: str) -> None:
        self.lines.append(f"{_cell(row)} = {value}")

    def by_event(self, values: list[int]) -> str:
        """The value of the event that was picked."""
        value = str(float(values[0]))
        for event in range(1, len(values)):
            if values[event] != values[event - 1]:
                value = self.named(f"choose(past{event - 1}, {float(values[event])}, {value})")
        return value

    def limits(self, part: Expression) -> list[str]:
        """The least and the most that it can be in the window; one value if it holds no t."""
        if not self.split.holds_time(part):
            return [self.named(expression.source(part, self.code))]
        if not isinstance(part, Operation):
            return self.ranges[str(part)]
        ends = product(*map(self.limits, part.operands))
        least, *others = (self.named(f"{left} {part.symbol} {right}") for left, right in ends)
        most = least
        for other in others:
            least = self.named(f"choose({other} < {least}, {other}, {least})")
            most = self.named(f"choose({other} > {most}, {other}, {most})")
        return [least, most]

    def peak(self) -> None:
        self.lines += [
            f"t, infected = {_cell(rows.TIME)}, {self.total(self.model.infected)}",
            f"peak, peak_time = {_cell(rows.PEAK)}, {_cell(rows.PEAK_TIME)}",
            f"{_cell(rows.PEAK_TIME)} = choose(infected > peak, t, peak_time)",
            f"{_cell(rows.PEAK)} = choose(infected > peak, infected, peak)",
        ]

    def draw(self) -> None:
        """The next event and its time. A rate that holds t counts at its most."""
        limits = [self.limits(rate) for rate in self.split.rates]
        events = range(len(limits))
        for event in events:
            before = f" + sum{event - 1}" if event else ""
            self.lines.append(f"sum{event} = {limits[event][-1]}{before}")
        total = f"sum{events[-1]}"
        self.lines += [
            f"sound = ({total} < inf) & " + " & ".join(f"({rate[-1]} >= 0)" for rate in limits),
            f"later = t - {_cell(rows.WAIT)} / abs({total})",
            f"{_cell(rows.TIME)} = choose(sound, later, t)",
            f"pick = {_cell(rows.PICK)} * {total}",
            *(f"past{event} = pick >= sum{event}" for event in events[:-1]),
        ]
        self.store(rows.EVENT, self.by_event(list(events)))
        if self.split.timed:
            self.doubt(limits)

    def doubt(self, limits: list[list[str]]) -> None:
        """PICK becomes how far into its event the draw fell, if past the least; else negative."""
        doubt = "-1.0"
        for event, rate in enumerate(limits):
            if len(rate) > 1:
                within = f" & ~past{event}" if event < len(limits) - 1 else ""
                into = self.named(f"pick - sum{event - 1}") if event else "pick"
                doubtful = f"({into} >= {rate[0]}) & ({into} >= 0){within}"
                doubt = self.named(f"choose({doubtful}, {into}, {doubt})")
        self.lines.append(f"doubt = {doubt}")
        self.store(rows.PICK, "doubt")

    def fire(self) -> None:
        changes = [*self.model.change.T, self.model.new_cases]
        for index, name in enumerate([*self.model.initial, _CASES]):
            if changes[index].any():
                self.code[name] = self.named(f"x{index} + {self.by_event(changes[index].tolist())}")
                self.store(rows.COUNTS + index, self.code[name])

    def flag(self) -> None:
        model, infected = self.model, self.named(self.total(self.model.infected))
        causes = [
            f"later > {_cell(rows.NEXT_STOP)}",
            f"{self.code[_CASES]} >= {_cell(rows.CASE_LIMIT)}",
            f"{infected} <= {_cell(rows.LOW)}",
            f"{infected} >= {_cell(rows.HIGH)}",
            *([f"{self.total(model.carriers)} == 0"] if model.reservoirs else []),
            *(["doubt >= 0"] if self.split.timed else []),
        ]
        self.lines += [
            "attend = " + " | ".join(f"({cause})" for cause in causes),
            f"flag = choose(sound, choose(attend, {rows.ATTEND}, 0), {rows.BAD})",
            f"{_cell(rows.FLAG)} = as_float(uint64(flag))",
        ]


def kernel_source(model: Model) -> KernelSource:
    writer = _Writer(model)
    writer.peak()
    writer.draw()
    writer.fire()
    writer.flag()
    drawn = ("RNG_A", "RNG_B", "RNG_C", "RNG_COUNTER", "WAIT", "PICK")
    cells = {name: _cell(getattr(rows, name)) for name in drawn}
    text = _TEMPLATE.format(
        body=("\n" + " " * 12).join(writer.lines), width=_vector_width(), **cells
    )
    return KernelSource(text, tuple(writer.split.steady), tuple(writer.split.timed))
