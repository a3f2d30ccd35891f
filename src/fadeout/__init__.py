"""Fadeout: how an epidemic ends.

The public names are listed in `__init__.pyi`. Each loads on first use, so that the command's help
needs no numerical library.
"""

import gc

import lazy_loader

_load, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    # The libraries make many objects as they load and drop none, so collecting then is time lost.
    collecting = gc.isenabled()
    gc.disable()
    try:
        globals()[name] = _load(name)
    finally:
        if collecting:
            gc.enable()
    return globals()[name]
