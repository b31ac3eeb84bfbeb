"""A researcher's own priority function, as a method."""

import dataclasses
import inspect
from collections.abc import Callable
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import NDArray

from tsn_cli.errors import InputError
from tsn_cli.sampling.arrays import Floats
from tsn_cli.sampling.design import Bounds
from tsn_cli.sampling.methods.sequential import PilotOptions, Sequential

Function = TypeVar("Function", bound=Callable[..., Any])

_MARK = "_tsn_rule"
_LARGEST = 1e200  # stands for infinity, which is kept for strata that cannot be drawn


def rule(function: Function) -> Function:
    """Mark a function in a `--plugin` file as an allocation rule, known by the function's name.

    It takes the state of many runs and returns a priority for each run and stratum; the next
    label goes to the highest. Its keyword arguments, which need defaults, become config keys.
    """
    setattr(function, _MARK, True)
    return function


def is_rule(candidate: object) -> bool:
    return inspect.isfunction(candidate) and hasattr(candidate, _MARK)


@dataclasses.dataclass(frozen=True)
class RuleState:
    sizes: Floats
    bounds: Bounds | None
    drawn: Floats
    labelled: Floats
    means: Floats
    variances: Floats
    rng: np.random.Generator


class CustomRule(Sequential):
    function: ClassVar[Callable[..., Any]]
    parameters: ClassVar[tuple[str, ...]]

    def priority(self, drawn: Floats) -> Floats:
        sample, function = self.sample, type(self).function
        state = RuleState(
            self.design.sizes.astype(float),
            self.design.bounds,
            _read_only(drawn),
            _read_only(sample.labelled),
            sample.means,
            sample.variances.copy(order="K"),  # the estimator reads the original
            self.rng,
        )
        arguments = {name: getattr(self.options, name) for name in self.parameters}
        place = f"{function.__code__.co_filename}: rule {function.__name__!r}"
        try:
            priority = np.asarray(function(state, **arguments), dtype=float)
        except Exception as error:
            raise plugin_failure(function.__code__.co_filename, error) from None
        if priority.shape not in (drawn.shape, drawn.shape[1:]):
            raise InputError(
                f"{place} returned shape {priority.shape}. Return one priority for each run and "
                f"stratum: shape {drawn.shape}."
            )
        if np.isnan(priority).any():
            raise InputError(f"{place} returned NaN. Look for 0/0 where a variance is zero.")
        return np.broadcast_to(priority.clip(-_LARGEST, _LARGEST), drawn.shape)


def method_from_rule(function: Callable[..., Any]) -> type[CustomRule]:
    parameters = list(inspect.signature(function).parameters.values())[1:]
    reserved = {"method", "pilot_size", *(field.name for field in dataclasses.fields(PilotOptions))}
    for parameter in parameters:
        if parameter.name in reserved or not isinstance(parameter.default, int | float | str):
            raise InputError(
                f"{function.__code__.co_filename}:{function.__code__.co_firstlineno}: parameter "
                f"{parameter.name!r} needs a number, text or true/false as its default, and a "
                f"name other than {', '.join(sorted(reserved))}."
            )
    options = dataclasses.make_dataclass(
        "Options",
        [(p.name, _config_type(p), p.default) for p in parameters],
        bases=(PilotOptions,),
        frozen=True,
        kw_only=True,
    )
    names = tuple(parameter.name for parameter in parameters)
    members = {"function": function, "parameters": names, "Options": options}
    return type(function.__name__, (CustomRule,), members)


def plugin_failure(filename: str, error: BaseException) -> InputError:
    """The error, placed at the last line of the plugin that it passed through."""
    line, trace = getattr(error, "lineno", None), error.__traceback__
    while trace:
        if trace.tb_frame.f_code.co_filename == filename:
            line = trace.tb_lineno
        trace = trace.tb_next
    return InputError(f"{filename}{f':{line}' if line else ''}: {type(error).__name__}: {error}")


def _config_type(parameter: inspect.Parameter) -> Any:
    """`width=1` must also accept 0.5."""
    return int | float if type(parameter.default) is int else type(parameter.default)


def _read_only(array: NDArray[Any]) -> NDArray[Any]:
    view = array.view()
    view.flags.writeable = False
    return view
