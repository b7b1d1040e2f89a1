"""Which kernels Python calls, and for how long."""

import contextlib
import sys
import time
from collections import Counter

from numba.core.dispatcher import Dispatcher


def kernel_name(dispatcher):
    return f"{dispatcher.__module__.removeprefix('orbitmill.kernels.')}.{dispatcher.__name__}"


def imported_kernels():
    """Each module that has a name for a kernel, that name, and the kernel."""
    modules = [module for name, module in sys.modules.items() if name.startswith("orbitmill.")]
    pairs = ((module, *pair) for module in modules for pair in vars(module).items())
    return [pair for pair in pairs if isinstance(pair[2], Dispatcher)]


@contextlib.contextmanager
def kernel_seconds():
    """CPU seconds by kernel, its callees included. The same work must have been done before:
    a kernel cannot be compiled while its callees are wrapped."""
    seconds, places = Counter(), imported_kernels()

    def wrapped(kernel):
        name = kernel_name(kernel)

        def call(*arguments):
            start = time.thread_time()
            result = kernel(*arguments)
            seconds[name] += time.thread_time() - start
            return result

        return call

    for module, name, kernel in places:
        setattr(module, name, wrapped(kernel))
    try:
        yield seconds
    finally:
        for module, name, kernel in places:
            setattr(module, name, kernel)
