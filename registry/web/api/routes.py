"""The API's routes. Each is one call of `Registry`, acting as the token's owner."""

from typing import Annotated, Any

from django.http import HttpRequest, HttpResponse, JsonResponse
from ninja import Body, File, Form, Header, NinjaAPI, UploadedFile
from ninja.errors import HttpError, ValidationError
from ninja.security import HttpBearer

from registry.api import Registry
from registry.model import GraftError, NotFoundError, StaleError
from registry.web import converters, jobs, refusals  # noqa: F401 (the routes use converters)
from registry.web.api import schemas
from registry.web.connection import registry_of
from registry.web.gate import account_of
from registry.web.models import Job
from registry.web.pages.visit import require
from registry.web.uploads import as_uploads


class Token(HttpBearer):
    """The gate has checked the token by now. This puts it in the schema."""

    def authenticate(self, request: HttpRequest, token: str) -> object:
        return request.user.is_authenticated


api = NinjaAPI(
    title="Graft",
    version="1",
    description="A token sees and does what its owner's role allows. Another's id is a 404.",
    docs_url=None,
    auth=Token(),
    urls_namespace="api",
)


@api.exception_handler(GraftError)
def _refused(request: HttpRequest, error: Any) -> HttpResponse:
    return refusals.refuse(request, error)


@api.exception_handler(ValidationError)
def _invalid(request: HttpRequest, error: Any) -> HttpResponse:
    faults = (f"{'.'.join(map(str, it['loc']))}: {it['msg']}." for it in error.errors)
    return refusals.answer(request, 422, " ".join(faults))


def _gives(shape: Any, *refused: int, status: int = 200) -> dict[int, Any]:
    return {status: shape} | dict.fromkeys((401, 403, 404, 503, *refused), schemas.Refusal)


def _registry(request: HttpRequest) -> Registry:
    return registry_of(account_of(request))


def _json(value: object, status: int = 200) -> HttpResponse:
    return JsonResponse(value, safe=False, status=status, json_dumps_params={"default": str})


@api.get("/pools", response=_gives(list[schemas.PoolRow]))
def list_pools(request: HttpRequest) -> HttpResponse:
    return _json(_registry(request).pools())


@api.get("/pools/{text:pool}/pairs/{text:id}", response=_gives(schemas.OnePair), url_name="pair")
def get_pair(request: HttpRequest, pool: str, id: str) -> HttpResponse:
    """The ETag is the pair's version."""
    return _with_etag(_pair(_registry(request), pool, id))


@api.patch(
    "/pools/{text:pool}/pairs/{text:id}",
    response=_gives(schemas.OnePair, 400, 409, 412, 422, 428),
    url_name="pair",
)
def patch_pair(
    request: HttpRequest,
    pool: str,
    id: str,
    values: Body[schemas.PairPatch],
    if_match: Annotated[str, Header(alias="If-Match")] = "",
) -> HttpResponse:
    """If-Match must hold the pair's ETag. A stale one is 412, and none is 428."""
    registry = _registry(request)
    require(registry, "put_pair")
    version = _pair(registry, pool, id)["version"]
    if not if_match:
        raise HttpError(428, "Send If-Match, with the ETag that reading this pair gave.")
    # A proxy that compresses replies marks their tags as weak.
    if version not in (tag.strip().removeprefix("W/").strip('"') for tag in if_match.split(",")):
        raise StaleError(f"{id} has changed since that ETag. Read the pair again.")
    edits = values.model_dump(exclude_unset=True)
    return _with_etag(registry.put_pair(pool, id, edits, version=version))


@api.get("/pools/{text:pool}/pairs", response=_gives(list[schemas.PairRow]))
def list_pairs(request: HttpRequest, pool: str) -> HttpResponse:
    return _json(_registry(request).pairs(pool))


@api.get("/pools/{text:pool}/donors", response=_gives(list[schemas.DonorRow]))
def list_donors(request: HttpRequest, pool: str) -> HttpResponse:
    return _json(_registry(request).donors(pool))


@api.get("/pools/{text:pool}/alerts", response=_gives(list[schemas.Alert]))
def list_alerts(request: HttpRequest, pool: str) -> HttpResponse:
    return _json(_registry(request).alerts(pool))


@api.post("/pools/{text:pool}/loads", response=_gives(schemas.Load, 400, 409, 413, 422))
def load(
    request: HttpRequest,
    pool: str,
    files: File[list[UploadedFile]],
    options: Form[schemas.LoadOptions],
) -> HttpResponse:
    """All or nothing, and at most 20 MB. A refusal lists each fault, and each question with the
    `column_map` or `value_map` that answers it."""
    registry = _registry(request)
    require(registry, "load")
    how = options.model_dump(exclude_defaults=True)
    return _json(registry.load(as_uploads(files), pool, strict=True, **how).to_json())


@api.post("/pools/{text:pool}/matches", response=_gives(schemas.Started, 400, 409, 422, status=202))
def start_match(request: HttpRequest, pool: str, match: schemas.NewMatch) -> HttpResponse:
    account, options = account_of(request), match.model_dump(exclude_none=True)["options"]
    job = jobs.start_match(account, _registry(request), pool, match.mechanism, options, api=True)
    return _json({"job": job.id}, 202)


@api.get("/jobs/{job}", response=_gives(schemas.JobState), url_name="job")
def get_job(request: HttpRequest, job: str) -> HttpResponse:
    return _state(jobs.find(account_of(request), _registry(request), job))


@api.delete("/jobs/{job}", response=_gives(schemas.JobState), url_name="job")
def stop_job(request: HttpRequest, job: str) -> HttpResponse:
    """It is stopped within five seconds. If its search had a plan by then, `run` names it."""
    registry = _registry(request)
    jobs.stop(registry, found := jobs.find(account_of(request), registry, job))
    return _state(found)


@api.get("/runs/{run}", response=_gives(schemas.Run))
def get_run(request: HttpRequest, run: str) -> HttpResponse:
    return _json(_registry(request).show(run).to_json())


@api.get("/runs/{run}/explanations/{text:id}", response=_gives(schemas.Explanation, 422))
def explain(request: HttpRequest, run: str, id: str) -> HttpResponse:
    return _json(_registry(request).explain(run, id).to_json())


@api.post("/runs/{run}/offers", response=_gives(schemas.Offered, 400, 409, 422))
def offer(request: HttpRequest, run: str, chosen: schemas.NewOffer) -> HttpResponse:
    """If another offer has taken any of these people first, it is 409."""
    return _json(_registry(request).offer(run, chosen.exchanges, chosen.reply_by).to_json())


def _pair(registry: Registry, pool: str, id: str) -> dict[str, Any]:
    row = registry.person(pool, id)
    if "donors" not in row:
        raise NotFoundError(f"{id!r} is a donor, not a pair.")
    return row


def _with_etag(pair: dict[str, Any]) -> HttpResponse:
    """`donors` holds ids, as it does in the list of pairs."""
    response = _json(pair | {"donors": [donor["id"] for donor in pair["donors"]]})
    response["ETag"] = f'"{pair["version"]}"'
    return response


def _state(job: Job) -> HttpResponse:
    keys = "status", "progress", "run", "message"
    return _json({"job": job.id} | {key: getattr(job, key) for key in keys})
