"""Left to itself, click keeps the last of a repeated option and drops the rest in silence."""

from copy import copy

import click


def refuse_dropped_repeats(
    context: click.Context, command: click.Command, words: list[str]
) -> None:
    while isinstance(command, click.Group):
        inner = command.get_command(context, words[0]) if words else None
        if inner is None:
            return
        command, words = inner, words[1:]
    gathering = copy(command)
    gathering.params = list(map(copy, command.params))
    single = [
        it
        for it in gathering.params
        if isinstance(it, click.Option)
        and not (it.multiple or it.is_flag or it.name == "output_format")
    ]
    for option in single:
        option.multiple = True
    # Whatever else is wrong with the words, the command's own parser will say.
    lenient = click.Context(gathering, resilient_parsing=True)
    given, _, _ = gathering.make_parser(lenient).parse_args(list(words))
    for option in single:
        values = given.get(option.name or "")
        if isinstance(values, list) and len(set(values)) > 1:
            raise click.UsageError(
                f"{max(option.opts, key=len)} takes one value, and was given "
                f"{' and '.join(map(repr, values))}. Nothing was changed. Run the command once "
                "for each."
            )
