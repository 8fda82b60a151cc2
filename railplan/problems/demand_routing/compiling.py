"""Loads the kernels without keeping a run from stopping."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import cache

import numpy as np


def await_kernels(checkpoint: Callable[[], None] = lambda: None) -> None:
    while not wait([_compiling()], 0.03).done:
        checkpoint()
    _compiling().result()


@cache
def _compiling() -> Future[None]:
    """Numba cannot be interrupted, so it works on a thread that ends when it is done."""
    executor = ThreadPoolExecutor(1)
    future = executor.submit(_compile)
    executor.shutdown(wait=False)
    return future


def _compile() -> None:
    from railplan.problems.demand_routing import kernels

    whole, real = np.zeros(0, np.int64), np.zeros(0)
    packing = kernels.Packing._make([*[whole] * 6, real, real, *[whole] * 6])
    kernels.exchange(packing, 0, 0.0, 0.0, 0)
    hops = (whole, whole, whole, whole, whole, whole)
    kernels.price_hops(hops, (real, real, real, 0.0), (0, 0, 0.0, 0, 0), np.zeros((3, 0)))
