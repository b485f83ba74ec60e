"""`graft serve`."""

import os
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from registry.cli.connect import TerminalWatcher, connect
from registry.cli.output import echo, print_rows, say, warn
from registry.model import StoreError
from registry.web.site import DEFAULT_HOST, DEFAULT_PORT, IdentityProvider, Site, require_extra

_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)


@click.command()
@click.option("--host", default=DEFAULT_HOST, show_default=True, help="Any other needs TLS.")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=DEFAULT_PORT,
    show_default=True,
    help="0 takes any that is free.",
)
@click.option("--cert", type=_FILE, help="The TLS certificate, as PEM.")
@click.option("--key", type=_FILE, help="The certificate's private key.")
@click.option("--behind-proxy", is_flag=True, help="One proxy in front does the TLS.")
@click.option("--url", envvar="GRAFT_URL", show_envvar=True, help="The address that users type.")
@click.option("--demo", is_flag=True, help="Sample pools and accounts, in a home of their own.")
def serve(**how: Any) -> None:
    """Serve the web application and its JSON API.

    With no accounts yet, it prints a link that makes the first.

    \b
    Example:
      graft serve --demo
    """
    require_extra()
    from registry.server.managed import ManagedServer, default_home
    from registry.web import serving, settings

    home = default_home().resolve() / ("demo" if how["demo"] else "")
    provider = None if how["demo"] else IdentityProvider.from_environment()
    site = Site(home, provider=provider, **how)
    no_port = click.get_current_context().get_parameter_source("port") is ParameterSource.DEFAULT
    serving.end_cleanly_on_terminate()
    with ExitStack() as at_end:
        listener = at_end.enter_context(serving.listen(site, or_any_port=site.demo and no_port))
        site = replace(site, port=listener.getsockname()[1])
        if site.demo:
            os.environ["GRAFT_HOME"] = str(home)
            os.environ.pop("NEO4J_URI", None)
            at_end.callback(ManagedServer(home).stop)
        settings.configure(site)
        (_greet_demo if site.demo else _greet)(site)
        say("Press Ctrl-C to stop.")
        serving.run(site, listener)


def _greet(site: Site) -> None:
    from registry.web import accounts, connection

    if not os.environ.get("NEO4J_URI"):
        connect().close()
    try:
        connection.shared()
    except StoreError as error:
        warn(f"{error} Pages will say that the database is down until it answers.")
    echo(f"Graft is at {site.address}")
    if not accounts.rows():
        echo("There are no accounts yet. This link makes the first, an admin, and works once:")
        echo(accounts.invite(None, site.address))


class _DemoWatcher(TerminalWatcher):
    def say(self, message: str) -> None:
        if "stays running" not in message:  # the demo's database ends with it
            super().say(message)


def _greet_demo(site: Site) -> None:
    from registry.api import Registry
    from registry.web import demo

    with Registry.connect(watcher=_DemoWatcher()) as registry:
        rows = demo.prepare(registry)
    echo(f"Graft is at {site.address}\n")
    print_rows(rows, "table")
    echo(f"\nEveryone in the demo is made up. Its GRAFT_HOME is {site.home}")
