"""A hospital's ids are its own. Two may each have a P1; the later is South/P1 to everyone else."""

import base64
import hmac
import json
from collections.abc import Container

from registry.model import ConflictError, Donor, Pair, Pool
from registry.model.spelling import command


def hospital_of(pool: Pool, person: Pair | Donor) -> str | None:
    """A paired donor is at their patient's hospital."""
    if isinstance(person, Donor) and person.patient_id in pool.pairs:
        return pool.pairs[person.patient_id or ""].hospital
    return person.hospital


def own_id(person: Pair | Donor, hospital: str | None) -> str:
    return short_id(person.id, person.own_id, hospital)


def short_id(id: str, own: str | None, hospital: str | None) -> str:
    """What a hospital calls one of its people. A transfer or a new id ends the short name."""
    if own is None or hospital is None:
        return id
    return own if id.startswith(f"{hospital}/") and id.endswith(f"/{own}") else id


def qualified(id: str, hospital: str | None, taken: Container[str]) -> str:
    while id in taken:
        id = f"{hospital or 'programme'}/{id}"
    return id


def refuse_namesakes(pool: Pool) -> None:
    """No hospital may come to have two people whom it knows by one id."""
    everyone = pool.everyone()
    short = {
        (type(person), hospital, own_id(person, hospital)): person.id
        for person in everyone
        if person.own_id is not None
        for hospital in [hospital_of(pool, person)]
    }
    for person in everyone if short else ():
        hospital = hospital_of(pool, person)
        other = short.get((type(person), hospital, person.id), person.id)
        if other != person.id:
            raise ConflictError(
                f"{hospital} already has a {person.id} of its own, who is {other} in pool "
                f"{pool.name!r}. Write {other} if you mean them. Otherwise give {person.id} "
                f"another id first: {command('rename', person.id, 'NEW', pool=pool.name)}"
            )


def alias(secret: bytes, pool: str, donor: str, patient: str) -> str:
    """A donor's name as one patient's hospital sees it. It differs for each patient."""
    message = json.dumps(["alias", pool, donor, patient]).encode()
    return "donor-" + base64.b32encode(hmac.digest(secret, message, "sha256")).decode()[:10]
