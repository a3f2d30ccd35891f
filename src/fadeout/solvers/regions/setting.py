"""Regions under one control, which is lifted in all of them on the same day."""

from collections.abc import Sequence

from fadeout.models.compartments.model import Model
from fadeout.solvers.compartments.setting import ModelSetting
from fadeout.solvers.protocol import Solver


class RegionalSetting(ModelSetting):
    def _parts(self, solver: Solver) -> Sequence[Model]:
        models: Sequence[Model] = solver.model.models
        return models

    def _joined(self, parts: Sequence[Model]) -> Solver:
        return self.solver.of(self.solver.model.with_models(parts))
