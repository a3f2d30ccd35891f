"""The master equation, on every state that a model can reach."""

from fadeout.exact.master.equation import MAX_STATES, MasterEquation, master_equation

__all__ = ["MAX_STATES", "MasterEquation", "master_equation"]
