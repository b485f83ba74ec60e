"""Every method of the registry, as an operator has it. Each module adds one group."""

from registry.api.correcting import Correcting
from registry.api.editing import Editing
from registry.api.exploring import Exploring
from registry.api.finding import Finding
from registry.api.laboratory import Laboratory
from registry.api.listing import Listing
from registry.api.offering import Offering
from registry.api.records import Records
from registry.api.repairing import Repairing
from registry.api.rounds import Rounds


class Operations(
    Laboratory,
    Correcting,
    Finding,
    Editing,
    Rounds,
    Listing,
    Offering,
    Repairing,
    Records,
    Exploring,
):
    pass
