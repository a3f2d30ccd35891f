"""Chains in which the number infected moves by one."""

from fadeout.exact.one_step.chain import OneStepChain, one_step_chain

__all__ = ["OneStepChain", "one_step_chain"]
