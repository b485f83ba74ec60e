"""Options and commands in a message, as the front end in use spells them.

The core says `option("max_cycle")`. Python shows that as it is, the command line as
`--max-cycle`, and a web page as the label of its field.
"""

import shlex
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

# The options whose flag is not just their keyword with dashes.
_FLAGS = {
    "column_map": "map",
    "value_map": "value",
    "settings": "set",
    "exchanges": "exchange",
    "source": "from",
}


class Spelling:
    """Python's own. A front end overrides what it writes differently."""

    def option(self, name: str, value: object = None) -> str:
        return name if value is None else f"{name}={value!r}"

    def command(self, name: str, /, *arguments: object, **options: object) -> str:
        flags = (FlagSpelling().option(key, value) for key, value in options.items())
        return " ".join(["graft", name, *(shlex.quote(str(it)) for it in arguments), *flags])


class FlagSpelling(Spelling):
    """The command line's. A mapping is a repeated flag, and True a flag alone."""

    def option(self, name: str, value: object = None) -> str:
        flag = "--" + _FLAGS.get(name, name).replace("_", "-")
        if value is None or value is True:
            return flag
        if isinstance(value, Mapping):
            return " ".join(f"{flag} {_quoted(f'{key}={it}')}" for key, it in value.items())
        return f"{flag} {shlex.quote(str(value))}"


def _quoted(text: str) -> str:
    """In double quotes, which every shell reads, unless a shell would expand what they hold."""
    return shlex.quote(text) if set(text) & set('"$`\\!') else f'"{text}"'


_PYTHON = Spelling()
_spelling: ContextVar[Spelling] = ContextVar("spelling")


@contextmanager
def spelt_by(spelling: Spelling) -> Iterator[None]:
    token = _spelling.set(spelling)
    try:
        yield
    finally:
        _spelling.reset(token)


def option(name: str, value: object = None) -> str:
    """An option, by its Python keyword, with a value if the advice is to give one."""
    return _spelling.get(_PYTHON).option(name, value)


def command(name: str, /, *arguments: object, **options: object) -> str:
    """A command to run next, as in `command("outcome", "r1", exchange=2, cancelled=True)`."""
    return _spelling.get(_PYTHON).command(name, *arguments, **options)
