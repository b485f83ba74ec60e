"""The one allow-list. An action is the name of a method of `Registry`.

What is not listed here is for an operator alone: someone with a shell on the server, who can
reach the database anyway.
"""

from collections.abc import Iterable, Mapping
from os import PathLike

from registry.model import Actor, ForbiddenError, NotFoundError
from registry.model.actor import ADMIN, AUDITOR, HOSPITAL, LABORATORY, PROGRAMME
from registry.model.spelling import command, option

# The same actions for a hospital or its laboratory reach only what `api.hospital` lets through.
_READ = {
    *("pools", "pool", "people", "pairs", "donors", "person", "find_people", "overview"),
    *("settings", "layout", "export", "history", "ledger", "alerts", "held", "rounds"),
    *("crossmatch", "possible_donors", "reviews", "cpra", "why_no_match"),
    *("runs", "show", "exchanges", "offers", "explain", "report", "describe", "ping"),
}
_READ_EVERYTHING = _READ | {
    *("snapshot", "compare", "verify", "verify_history"),
    *("saved", "subgraph", "compare_crossmatches"),
}
_EDIT = {"load", "put_pair", "put_donor", "confirm"}
_COORDINATE = {"put_link", "set_status", "decline", "confirm_round", "reply", "outcome"}

ALLOWED: Mapping[str, frozenset[str]] = {
    ADMIN: frozenset({"ping"}),
    AUDITOR: frozenset(_READ_EVERYTHING),
    HOSPITAL: frozenset(_READ | _EDIT | _COORDINATE),
    LABORATORY: frozenset(_READ | _EDIT | {"record_crossmatch"}),
    PROGRAMME: frozenset(
        _READ_EVERYTHING
        | _EDIT
        | _COORDINATE
        | {"record_crossmatch", "change_settings", "open_round", "close_round"}
        | {
            "create_pool",
            "check_match",
            "match",
            "offer",
            "undo",
            "repair",
            "transfer",
            "rename",
            "erase",
        }
    ),
}
# All that a laboratory may change in a person.
LABORATORY_FIELDS = frozenset(
    {"patient_hla", "donor_hla", "unacceptable_antigens", "acceptable_antigens", "beads", "cpra"}
)
# All that a hospital sees of another's donor who fits one of its patients.
SHOWN_OF_A_DONOR = ("donor_blood", "donor_age", "donor_bmi", "donor_hla")
_BUILT_IN_POLICIES = (None, "uk")


def is_operator(actor: Actor) -> bool:
    return actor.role is None and actor.pools is None


def allowed(actor: Actor, action: str, pool: str | None = None) -> bool:
    """Whether the actor may ever do this, in this pool if one is named."""
    if is_operator(actor):
        return True
    if pool is not None and actor.pools is not None and pool not in actor.pools:
        return False
    return action in ALLOWED.get(actor.role or PROGRAMME, ())


def may_edit(actor: Actor, column: str) -> bool:
    if actor.role == LABORATORY:
        return column in LABORATORY_FIELDS
    return allowed(actor, "put_pair") and not (column == "hospital" and actor.hospital)


def require(actor: Actor, action: str) -> None:
    if not allowed(actor, action):
        roles = " or ".join(role for role, actions in ALLOWED.items() if action in actions)
        who = f"someone with the role {roles}" if roles else "an operator on the server"
        raise ForbiddenError(f"The role {actor.role or PROGRAMME} may not use {action}. Ask {who}.")


def no_such_run(id: str) -> NotFoundError:
    return NotFoundError(f"There is no run {id!r}. See {command('runs')}.")


def no_such_pool(name: object, known: Iterable[str]) -> NotFoundError:
    """The same words whether the pool is missing or is somebody else's."""
    names = ", ".join(known)
    fix = f"Your pools are: {names}." if names else "Ask the programme for one."
    return NotFoundError(f"There is no pool {name!r}. {fix}")


def refuse_server_paths(options: Mapping[str, object]) -> None:
    """These options would read or write any file that the server can."""
    settings = options.get("settings") or options.get("values")
    typed = settings.items() if isinstance(settings, Mapping) else ()
    named = {
        "policy": options.get("policy") not in _BUILT_IN_POLICIES,
        "write_model": options.get("write_model") is not None,
        "layout": isinstance(options.get("layout"), str | PathLike),
        "hla_table": any(
            str(key).strip().lower().replace("-", "_") == "hla_table" and str(value or "").strip()
            for key, value in typed
        ),
    }
    for name, is_path in named.items():
        if is_path:
            raise ForbiddenError(
                f"{option(name)} names a file on the server, which only an operator there may do.",
                option=name,
            )
