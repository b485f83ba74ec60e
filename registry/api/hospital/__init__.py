"""The registry as a hospital or its laboratory has it.

`HospitalRegistry` has a method for each action that the allow-list gives those roles, with the
parameters of the method of `Registry` that it stands in for.
"""

from registry.api.hospital.laboratory import OwnLaboratory
from registry.api.hospital.people import OwnPeople


class HospitalRegistry(OwnPeople, OwnLaboratory):
    # These make the actor's view for themselves, inside their own transaction.
    SELF_LIMITING = frozenset(
        {"ping", "layout", "overview", "person", "find_people", "possible_donors", "why_no_match"}
        | {"put_pair", "put_donor", "put_link", "decline", "record_crossmatch", "rounds"}
    )
