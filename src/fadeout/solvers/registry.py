"""Which solver serves which kind of model."""

from fadeout.core import checks
from fadeout.models.compartments.model import Model
from fadeout.models.regions.metapopulation import Metapopulation
from fadeout.models.renewal import Renewal
from fadeout.models.tracing import Tracing
from fadeout.models.uncertain import Uncertain
from fadeout.solvers.compartments.solver import CompartmentSolver
from fadeout.solvers.protocol import Solver
from fadeout.solvers.regions.solver import RegionalSolver
from fadeout.solvers.renewal.solver import RenewalSolver
from fadeout.solvers.tracing.solver import TracingSolver
from fadeout.solvers.uncertain.solver import UncertainSolver

_SOLVERS: dict[type, type[Solver]] = {
    Model: CompartmentSolver,
    Renewal: RenewalSolver,
    Metapopulation: RegionalSolver,
    Tracing: TracingSolver,
}


def is_model(source: object) -> bool:
    return isinstance(source, (*_SOLVERS, Uncertain))


def solver_for(model: object) -> Solver:
    if isinstance(model, Uncertain):
        return UncertainSolver(model, solver_for(model.model))
    checks.require_model(model, *_SOLVERS)
    return next(_SOLVERS[kind](model) for kind in type(model).__mro__ if kind in _SOLVERS)
