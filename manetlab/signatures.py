"""Two things that Typer lacks: options that come as a group, and help that is worked out only when it is shown."""

import dataclasses
import inspect
from collections.abc import Callable
from typing import Any

from typer.core import TyperCommand, TyperOption

Command = Callable[..., None]


def with_option_groups(command: Command) -> Command:
    """Let a command take dataclasses: Typer sees each of their fields as an argument or option of its own."""
    groups: dict[str, Any] = {}
    parameters: list[inspect.Parameter] = []
    for name, parameter in inspect.signature(command).parameters.items():
        if dataclasses.is_dataclass(parameter.annotation):
            groups[name] = parameter.annotation
            parameters.extend(inspect.signature(groups[name]).parameters.values())
        else:
            parameters.append(parameter)

    def call_with_groups(**values: Any) -> None:
        for name, group in groups.items():
            members = {field.name: values.pop(field.name) for field in dataclasses.fields(group)}
            values[name] = group(**members)
        command(**values)

    # By keyword, a parameter without a default may follow one that has a default.
    by_keyword = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in parameters]
    call_with_groups.__signature__ = inspect.Signature(by_keyword)  # type: ignore[attr-defined]
    call_with_groups.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    call_with_groups.__name__ = command.__name__
    call_with_groups.__doc__ = command.__doc__
    return call_with_groups


def with_late_help(option: str, describe: Callable[[], str]) -> type[TyperCommand]:
    """Return a class of command that adds `describe()` to one option's help, when its own help is shown.

    So `describe` may import a solver without slowing `manetlab --help` or any other command.
    """

    class LateHelp(TyperCommand):
        def format_help(self, ctx: Any, formatter: Any) -> None:
            for parameter in self.params:
                if isinstance(parameter, TyperOption) and parameter.name == option:
                    parameter.help = f"{parameter.help} {describe()}"
            super().format_help(ctx, formatter)

    return LateHelp
