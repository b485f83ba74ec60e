"""`graft user`: the web application's accounts."""

from typing import TYPE_CHECKING

import click

from registry.cli.options import together
from registry.cli.output import echo, format_option, print_rows, say
from registry.model.actor import ROLES, Actor
from registry.web.site import MOST_TOKEN_DAYS, TOKEN_DAYS, Site, require_extra

if TYPE_CHECKING:
    from registry.web.models import Account

_role_options = together(
    click.option("--role", required=True, type=click.Choice(ROLES)),
    click.option("--hospital", metavar="NAME", help="For the hospital and laboratory roles."),
    click.option(
        "--pool", "pools", multiple=True, metavar="NAME", help="Repeatable. Default: every pool."
    ),
)


def _open_accounts() -> str:
    """Returns the operator's name for the access log."""
    require_extra()
    from django.db import connections

    from registry.server.managed import default_home
    from registry.web.settings import configure

    configure(Site(default_home().resolve()))
    click.get_current_context().call_on_close(connections.close_all)
    return f"{Actor.of_this_process().name} (shell)"


def _invite(account: "Account") -> None:
    from registry.web import accounts

    days = accounts.INVITATION_DAYS
    say(f"Send {account.username} this invitation. It works once, within {days} days.")
    echo(accounts.invite(account))


@click.group()
def user() -> None:
    """Manage the web application's accounts and tokens.

    \b
    Example:
      graft user list
    """


@user.command()
@click.argument("name")
@_role_options
def add(name: str, role: str, hospital: str | None, pools: tuple[str, ...]) -> None:
    """Add an account, and print its one-time invitation link.

    \b
    Example:
      graft user add ana --role hospital --hospital North --pool spring
    """
    by = _open_accounts()
    from registry.web import accounts

    _invite(accounts.add(name, role, hospital, pools, by=by))


@user.command()
@click.argument("name")
@_role_options
def change(name: str, role: str, hospital: str | None, pools: tuple[str, ...]) -> None:
    """Give an account another role, hospital or list of pools.

    \b
    Example:
      graft user change ana --role laboratory --hospital North --pool spring
    """
    by = _open_accounts()
    from registry.web import accounts

    accounts.change(accounts.named(name), role, hospital, pools, by=by)
    say(f"{name} is now {role}, in {', '.join(pools) or 'every pool'}.")


@user.command("list")
@format_option
def list_(output_format: str) -> None:
    """List the accounts.

    \b
    Example:
      graft user list --format csv
    """
    _open_accounts()
    from registry.web import accounts

    print_rows(accounts.rows(), output_format)


@user.command()
@click.argument("name")
def disable(name: str) -> None:
    """Shut an account out, and end its sessions and tokens.

    \b
    Example:
      graft user disable ana
    """
    by = _open_accounts()
    from registry.web import accounts

    accounts.disable(accounts.named(name), by=by)
    say(f"{name} is disabled. To let them back in: graft user reset")


@user.command()
@click.argument("name")
def reset(name: str) -> None:
    """Forget an account's credentials, and print a new invitation.

    Its password, second factor, sessions and tokens all end. A disabled account is enabled.

    \b
    Example:
      graft user reset ana
    """
    by = _open_accounts()
    from registry.web import accounts

    accounts.reset(account := accounts.named(name), by=by)
    _invite(account)


@user.command()
@click.argument("name")
@click.option(
    "--days",
    type=click.IntRange(1, MOST_TOKEN_DAYS),
    default=TOKEN_DAYS,
    show_default=True,
    help="How long it lasts.",
)
@click.option("--label", default="", help="What it is for.")
def token(name: str, days: int, label: str) -> None:
    """Print a new API token, which sees no more than its owner.

    It cannot be shown again.

    \b
    Example:
      graft user token ana --days 30
    """
    by = _open_accounts()
    from registry.web import accounts

    echo(accounts.new_token(accounts.named(name), days, label, by=by))


@user.command()
@click.argument("search", default="")
@click.option("--limit", type=click.IntRange(1, 10**9), default=100, show_default=True)
@format_option
def log(search: str, limit: int, output_format: str) -> None:
    """Show the access log, newest first, or its lines for an account or action.

    Unlike the admin's page, it names the people whose records were opened.

    \b
    Example:
      graft user log ana --format csv
    """
    _open_accounts()
    from registry.web.access_log import entries

    columns = "at", "account", "address", "action", "status", "pool", "about", "person"
    print_rows(entries(search).values(*columns)[:limit], output_format, columns)
