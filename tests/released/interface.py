"""The commands, flags, names and arguments that this copy of Firetail offers. Run it to record those of a release."""

import inspect
import json
import sys
from unittest import mock

import typer

import app


def command_line():
    """All of the commands, as `app.main` puts them together."""
    with mock.patch.object(app, "run") as run, mock.patch.object(sys, "argv", ["firetail", "--help"]):
        app.main()
    return run.call_args.args[0]


def flags():
    """Each command's flags and arguments."""

    def of(command, name):
        spellings = [spelling for one in command.params for spelling in (*one.opts, *one.secondary_opts)]
        yield name, [spelling for spelling in spellings if spelling.startswith("-")]
        for word, subcommand in getattr(command, "commands", {}).items():
            yield from of(subcommand, f"{name} {word}")

    return dict(of(typer.main.get_command(command_line()), "firetail"))


def names():
    """Each public name's parameters, in order. A `*` comes before those that must be given by name."""
    import firetail

    public = {"create_app": app.create_app}
    for name in firetail.__all__:
        public[name] = getattr(firetail, name)
        if inspect.isclass(public[name]) and not issubclass(public[name], Exception):
            members = inspect.getmembers(public[name])
            public |= {f"{name}.{member}": value for member, value in members if not member.startswith("_")}
    return {name: _parameters(value) for name, value in public.items()}


def _parameters(function):
    if not inspect.isfunction(function):
        return []
    parameters = inspect.signature(function).parameters.values()
    in_order = [one.name for one in parameters if one.kind is one.POSITIONAL_OR_KEYWORD]
    return [*in_order, "*", *(one.name for one in parameters if one.kind is one.KEYWORD_ONLY)]


if __name__ == "__main__":
    print(json.dumps({"flags": flags(), "names": names()}))
