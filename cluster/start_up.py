"""Loading the program quickly, in the driver and in a local worker."""

import contextlib
import gc
import importlib
import sys
from collections.abc import Iterator


@contextlib.contextmanager
def lasting_objects() -> Iterator[None]:
    """For imports: the garbage collector neither runs, nor later looks at what exists by then.

    It would walk Numba's and Dask's 300,000 objects several times as they load, and again at exit.
    """
    was_enabled, loaded = gc.isenabled(), len(sys.modules)
    gc.disable()
    try:
        yield
    finally:
        if len(sys.modules) > loaded:
            gc.freeze()
        if was_enabled:
            gc.enable()


def dask_setup(worker: object) -> None:
    """Dask calls this in a worker that has this module as its ``preload``."""
    with lasting_objects():
        importlib.import_module("orbitmill.cluster.runner")
        # Numba builds its tables of types at the first kernel, even for one from its cache.
        importlib.import_module("numba.core.registry").cpu_target.target_context.refresh()
