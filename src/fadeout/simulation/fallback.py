"""The vector kernels where they work, and the general engine where they do not.

They rest on the internals of Numba and LLVM, which a newer version or another processor may change.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from fadeout.core.caveats import warn
from fadeout.core.errors import FadeoutError
from fadeout.core.messages import Note
from fadeout.models.compartments.model import Model
from fadeout.simulation.plan import Engine, Plan, compile_engine

failures: list[Exception] = []  # after one, no kernel is tried again: each try takes seconds


@contextmanager
def _noting_failure() -> Iterator[None]:
    try:
        yield
    except (FadeoutError, MemoryError):
        raise
    except Exception as error:
        failures.append(error)


def warn_of_fallback(error: Exception) -> None:
    warn(Note("runs.no_vector_kernels", error=type(error).__name__))


def suits_vectors(model: Model) -> bool:
    with _noting_failure():
        from fadeout.simulation.lockstep.engine import suits

        return suits(model)
    return True  # so that `vector_engine` is asked, and warns


def vector_engine(model: Model, plan: Plan) -> Engine:
    if not failures:
        with _noting_failure():
            from fadeout.simulation.lockstep.engine import lockstep_engine

            engine = lockstep_engine(model, plan)
            compile_engine(engine)  # its driver may fail too
            return engine
    from fadeout.simulation.events.direct import direct_engine

    warn_of_fallback(failures[0])
    return direct_engine(model, plan)
