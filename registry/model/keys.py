"""`patient_key` and `donor_key`, which name one person across ids and pools."""

import hashlib
import hmac
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from registry.model.people import DIED, OFFERED, OPERATED_ON, Pair, Person, kind_of, named

_HASHED = re.compile(r"hmac:[0-9a-f]{32}")
UNAVAILABLE = (OFFERED, DIED, *OPERATED_ON)


@dataclass(frozen=True)
class Holder:
    """Someone who has a key. Unless `visible`, the actor may not learn who or where."""

    pool: str
    kind: str
    id: str
    status: str
    visible: bool = True

    def __str__(self) -> str:
        who = f"{self.kind} {self.id} of pool {self.pool}"
        return who if self.visible else "someone registered elsewhere"


Holders = Mapping[str, Sequence[Holder]]


def key_field(person: Person) -> str:
    return "patient_key" if isinstance(person, Pair) else "donor_key"


def key_of(person: Person) -> str | None:
    return person.patient_key if isinstance(person, Pair) else person.donor_key


def hashed(secret: bytes, key: str) -> str | None:
    """Case, punctuation and leading zeros do not count, and a dash alone is no key.

    A key that is hashed already, as in an export, stays as it is.
    """
    if _HASHED.fullmatch(key):
        return key
    plain = "".join(filter(str.isalnum, unicodedata.normalize("NFKC", key).casefold())).lstrip("0")
    if plain in ("", "na", "none", "unknown"):
        return None
    return "hmac:" + hmac.digest(secret, plain.encode(), "sha256").hex()[:32]


def sealed(key: str) -> str:
    """What an erased person keeps of their key, so that they are not operated on twice."""
    return "hmac:" + hashlib.sha256(key.encode()).hexdigest()[:32]


def other_ids(pool: str, person: Person, holders: Holders) -> list[Holder]:
    own = pool, kind_of(person), person.id
    return [it for it in holders.get(key_of(person) or "", ()) if (it.pool, it.kind, it.id) != own]


def taken_elsewhere(pool: str, person: Person, holders: Holders) -> str | None:
    """A sentence, if under another id this person is on offer, was operated on, or has died."""
    for other in other_ids(pool, person, holders):
        if other.status in UNAVAILABLE:
            return (
                f"By their key, {named(person)} is the same person as {other}, whose status is "
                f"{other.status}."
            )
    return None
