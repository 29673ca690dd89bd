"""The one place where Python functions are handed to OpenTURNS."""

from __future__ import annotations

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from uqslope.protocols import Array

_state = threading.local()


def python_function(
    batch: Callable[[Array], Array], names: Sequence[str], output: str, steps: Array
) -> Any:
    """An OpenTURNS ``PythonFunction`` with one output.

    Args:
        batch: takes points of shape (inputs, samples) and returns one value for each sample.
        names: of the inputs.
        output: the name of the output.
        steps: for finite differences. OpenTURNS' own are absolute, whatever an input's size.
    """
    import openturns as ot

    func_sample = _callback(lambda sample: batch(sample.T)[:, np.newaxis])
    function = ot.PythonFunction(len(names), 1, func_sample=func_sample)
    function.setInputDescription(list(names))
    function.setOutputDescription([output])
    evaluation = function.getEvaluation()
    function.setGradient(ot.CenteredFiniteDifferenceGradient(steps.tolist(), evaluation))
    function.setHessian(ot.CenteredFiniteDifferenceHessian((10 * steps).tolist(), evaluation))
    return function


def differentiable_function(
    value: Callable[[Array], Array], jacobian: Callable[[Array], Array], shape: tuple[int, int]
) -> Any:
    """A ``PythonFunction`` of one point, whose Jacobian has the shape (outputs, inputs)."""
    import openturns as ot

    gradient = _callback(lambda point: jacobian(point).T)
    return ot.PythonFunction(shape[1], shape[0], func=_callback(value), gradient=gradient)


def _callback(function: Callable[[Array], Array]) -> Callable[[Any], Any]:
    def call(argument: Any) -> Any:
        try:
            _restore_interrupt_handler()
            return function(np.array(argument, dtype=float)).tolist()
        except BaseException as error:
            _state.error = error
            raise

    return call


def _restore_interrupt_handler() -> None:
    """Put back Python's Ctrl-C handler: OpenTURNS' own can crash the interpreter in a callback."""
    handler = signal.getsignal(signal.SIGINT)
    if handler is not None and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, handler)


@contextlib.contextmanager
def original_errors() -> Iterator[None]:
    """Around calls of OpenTURNS: raise what a wrapped function raised, as it was raised.

    OpenTURNS 1.27 turns every exception into a ``RuntimeError``, and Ctrl-C in its own code too.
    """
    _state.error = None
    try:
        yield
    except (RuntimeError, TypeError) as error:
        if _state.error is None and "SIGINT" in str(error):
            _state.error = KeyboardInterrupt()
        raise
    finally:
        original, _state.error = _state.error, None
        if original is not None:
            raise original
