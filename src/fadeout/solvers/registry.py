"""Which solver serves which kind of model."""

from fadeout.core import checks
from fadeout.models.compartments.model import Model
from fadeout.models.regions.metapopulation import Metapopulation
from fadeout.models.renewal import Renewal
from fadeout.solvers.compartments.solver import CompartmentSolver
from fadeout.solvers.protocol import Solver
from fadeout.solvers.regions.solver import RegionalSolver
from fadeout.solvers.renewal.solver import RenewalSolver

_SOLVERS: dict[type, type[Solver]] = {
    Model: CompartmentSolver,
    Renewal: RenewalSolver,
    Metapopulation: RegionalSolver,
}


def is_model(source: object) -> bool:
    return isinstance(source, tuple(_SOLVERS))


def solver_for(model: object) -> Solver:
    checks.require_model(model, *_SOLVERS)
    return next(_SOLVERS[kind](model) for kind in type(model).__mro__ if kind in _SOLVERS)
