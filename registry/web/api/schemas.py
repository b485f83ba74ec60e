"""The API's types. Replies are the core's own JSON, which a test holds to these."""

from collections.abc import Iterable
from datetime import date
from typing import Annotated, Any, Literal, get_type_hints

from pydantic import BaseModel, ConfigDict, Field, Json, create_model

from registry.intake.columns import BY_TABLE, PAIRS
from registry.matching.table import MECHANISMS
from registry.model import Donor, Options, Pair

_SENT = ConfigDict(extra="forbid", allow_inf_nan=False)
_SERVER_PATHS = ("write_model",)
Number = Annotated[int, Field(ge=1, le=2**31, strict=True)]


def _model(name: str, fields: Iterable[tuple[str, Any, Any]], **how: Any) -> Any:
    defined: dict[str, Any] = {key: (kind, default) for key, kind, default in fields}
    return create_model(name, **how, **defined)


def _row_of(record: type[Pair | Donor], **others: Any) -> Any:
    kinds = get_type_hints(record) | others
    required = ("id", "status", *others)
    fields = ((key, kind, ... if key in required else None) for key, kind in kinds.items())
    return _model(record.__name__, fields)


PairRow = _row_of(Pair, donors=list[str])
DonorRow = _row_of(Donor)
# Text is read as a sheet's cell would be, so "70 kg" does as well as 70.
PairPatch = _model(
    "PairPatch",
    (
        (key, kind | str | None, Field(None, description=BY_TABLE[PAIRS][key].help))
        for key, kind in get_type_hints(Pair).items()
        if key in BY_TABLE[PAIRS]
    ),
    __config__=_SENT | ConfigDict(strict=True),
    __doc__="The fields to change. null empties one.",
)
MatchOptions = _model(
    "MatchOptions",
    (
        (key, kind | None, None)
        for key, kind in get_type_hints(Options).items()
        if key not in _SERVER_PATHS
    ),
    __config__=_SENT,
)


class Fault(BaseModel):
    problem: str
    fix: str
    file: str | None
    sheet: str | None
    row: int | None
    column: str | None


class Refusal(BaseModel):
    detail: str
    option: str | None = None
    faults: list[Fault] = []
    questions: list[dict[str, Any]] = []


class PoolRow(BaseModel):
    name: str
    organ: str
    compatibility: str
    pairs: int
    donors: int


class OnePair(PairRow):  # type: ignore[valid-type,misc]
    version: str


class Alert(BaseModel):
    level: Literal["danger", "notice"]
    about: str
    text: str


class LoadOptions(BaseModel):
    """A load is always strict: what it cannot read, it asks about."""

    dry_run: bool = False
    replace: bool = False
    confirm: bool = False
    hospital: str | None = None
    organ: str | None = None
    compatibility: str | None = None
    date_order: str | None = None
    cpra_unit: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    column_map: Json[dict[str, str]] | None = None
    value_map: Json[dict[str, str]] | None = None


class Change(BaseModel):
    kind: str
    id: str
    change: str
    before: dict[str, Any]
    after: dict[str, Any]


class Load(BaseModel):
    pool: str
    pairs: int
    donors: int
    dry_run: bool
    changes: list[Change]
    warnings: list[str]
    unsafe: list[str]


class NewMatch(BaseModel):
    model_config = _SENT

    mechanism: str = Field(json_schema_extra={"enum": list(MECHANISMS)})
    options: MatchOptions = MatchOptions()  # type: ignore[valid-type]


class Started(BaseModel):
    job: str


class JobState(Started):
    status: Literal["queued", "running", "done", "failed", "stopped"]
    progress: str
    run: str | None
    message: str


class Transplant(BaseModel):
    donor: str
    patient: str
    lobe: str | None
    flags: list[str]


class Exchange(BaseModel):
    number: int
    kind: Literal["cycle", "chain", "direct"]
    status: str
    transplants: list[Transplant]


class Run(BaseModel):
    run: str
    mechanism: str
    seed: int | None
    transplants: int
    exchanges: list[Exchange]
    unmatched: list[str]
    details: dict[str, Any]
    options: dict[str, Any]
    notes: list[str]


class Explanation(BaseModel):
    pair: str
    matched: bool
    cause: str
    sentences: list[str]
    facts: dict[str, Any]


class NewOffer(BaseModel):
    """Without `exchanges`, all of them. An empty list is refused, since it may be a slip."""

    model_config = _SENT

    exchanges: list[Number] = Field(default_factory=list, min_length=1)
    reply_by: date | None = None


class Offered(BaseModel):
    run: str
    exchanges: list[Exchange]
    changes: list[Change]
