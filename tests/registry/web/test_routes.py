"""Every route against every role.

The pool is `scenes.one_offer`. north and laboratory are at North, whose N1 is on offer. south has
no part in that offer, and outsider runs another pool. `in` is a redirect to the sign-in. A write
that is allowed is given nothing to do, or is refused on its merits: what it does is tested apart.
"""

import json
from urllib.parse import parse_qsl

from django.urls import URLResolver, get_resolver, resolve

from tests.registry.web.scenes import one_offer
from tests.registry.web.users import User
from tests.servers import whole_graph

ROLES = ("nobody", "admin", "programme", "auditor", "north", "laboratory", "south", "outsider")
UUID = "00000000-0000-0000-0000-000000000000"
RUN, API = "/pools/p/runs/r1", "/api/v1"
TABLE = f"""
                                                           nob adm pro aud nor lab sou out
GET    /healthz                                            200 200 200 200 200 200 200 200
GET    /accounts/login/                                    200 302 302 302 302 302 302 302
GET    /accounts/logout/                                   in  200 200 200 200 200 200 200
GET    /accounts/inactive/                                 200 200 200 200 200 200 200 200
GET    /accounts/2fa/authenticate/                         in  302 302 302 302 302 302 302
GET    /accounts/oidc/organisation/login/                  404 404 404 404 404 404 404 404
GET    /accounts/oidc/organisation/login/callback/         404 404 404 404 404 404 404 404
GET    /invitation/unknown                                 404 404 404 404 404 404 404 404
GET    /accounts/reauthenticate/                           in  403 403 403 403 403 403 403
GET    /accounts/password/change/                          in  302 302 302 302 302 302 302
GET    /accounts/password/set/                             in  200 200 200 200 200 200 200
GET    /accounts/sessions/                                 in  200 200 200 200 200 200 200
GET    /accounts/2fa/                                      in  200 200 200 200 200 200 200
GET    /accounts/2fa/reauthenticate/                       in  403 403 403 403 403 403 403
GET    /accounts/2fa/totp/activate/                        in  200 200 200 200 200 200 200
GET    /accounts/2fa/totp/deactivate/                      in  404 404 404 404 404 404 404
GET    /accounts/2fa/recovery-codes/                       in  404 404 404 404 404 404 404
GET    /accounts/2fa/recovery-codes/generate/              in  200 200 200 200 200 200 200
GET    /accounts/2fa/recovery-codes/download/              in  404 404 404 404 404 404 404
GET    /account                                            in  200 200 200 200 200 200 200
GET    /account/new-token                                  in  200 200 200 200 200 200 200
GET    /                                                   in  200 200 200 200 200 200 200
GET    /admin/accounts                                     in  200 403 403 403 403 403 403
GET    /admin/new-account                                  in  200 403 403 403 403 403 403
POST   /admin/new-account               role=admin         in  200 403 403 403 403 403 403
GET    /admin/account?name=north                           in  200 403 403 403 403 403 403
POST   /admin/account?name=north        do=change          in  200 403 403 403 403 403 403
GET    /admin/access-log                                   in  200 403 403 403 403 403 403
GET    /admin/status                                       in  200 403 403 403 403 403 403
GET    /new-pool                                           in  403 200 403 403 403 403 200
POST   /new-pool                        organ=kidney       in  403 200 403 403 403 403 200
GET    /pools/p/overview                                   in  403 200 200 200 200 200 404
GET    /pools/p/alerts                                     in  403 200 200 200 200 200 404
POST   /pools/p/alerts                  confirm=N2         in  403 404 403 404 404 404 404
GET    /pools/p/credits                                    in  403 200 200 200 200 200 404
GET    /pools/p/settings                                   in  403 200 200 200 200 200 404
POST   /pools/p/settings                adult_age=x        in  403 200 403 403 403 403 404
GET    /pools/p/audit                                      in  403 200 200 403 403 403 404
POST   /pools/p/audit                   do=verify          in  403 200 200 403 403 403 404
GET    /pools/p/export                                     in  403 200 200 200 200 200 404
GET    /pools/p/people                                     in  403 200 200 200 200 200 404
GET    /pools/p/person?id=N1                               in  403 200 200 200 200 404 404
GET    /pools/p/person?id=donor:ND1                        in  403 200 200 200 200 404 404
GET    /pools/p/person?id=C1                               in  403 200 200 404 404 404 404
POST   /pools/p/person?id=N2            cpra=x             in  403 200 403 200 200 404 404
GET    /pools/p/new-person                                 in  403 200 403 200 403 200 404
POST   /pools/p/new-person?id=N2        donor_id=          in  403 200 403 200 403 404 404
GET    /pools/p/history?id=N1                              in  403 200 200 200 200 404 404
GET    /pools/p/why-no-match?id=N2                         in  403 200 200 200 200 404 404
GET    /pools/p/status?id=N2                               in  403 200 403 200 403 404 404
POST   /pools/p/status?id=N2            status=active      in  403 302 403 302 403 404 404
GET    /pools/p/corrections?id=N2                          in  403 200 403 403 403 403 404
POST   /pools/p/corrections?id=N2       do=erase           in  403 200 403 403 403 403 404
GET    /pools/p/possible-donors?id=N2                      in  403 200 200 200 200 404 404
POST   /pools/p/possible-donors?id=N2   take_back=X        in  403 409 403 409 403 404 404
POST   /pools/p/decline?id=N2&donor=X   cause=other        in  403 200 403 200 403 404 404
POST   /pools/p/crossmatch?id=N2&donor=X positive=positive in  403 200 403 403 200 403 404
GET    /pools/p/reviews                                    in  403 200 200 200 200 200 404
GET    /pools/p/upload                                     in  403 200 403 200 200 200 404
POST   /pools/p/upload                  replace=on         in  403 200 403 200 200 200 404
GET    /pools/p/uploads/{UUID}                             in  403 404 403 404 404 404 404
GET    /pools/p/template                                   in  403 200 403 200 200 200 404
GET    /pools/p/rounds                                     in  403 200 200 200 200 200 404
POST   /pools/p/rounds                  close=none         in  403 404 403 403 403 403 404
POST   /pools/p/rounds        do=open&name=Q1&confirm_by=2099-01-01  in  403 200 403 403 403 403 404
GET    /pools/p/round?name=Q1&hospital=North               in  403 200 403 200 403 200 404
GET    /pools/p/offers                                     in  403 200 200 200 200 200 404
GET    /pools/p/new-match                                  in  403 200 403 403 403 403 404
POST   /pools/p/new-match               mechanism=none     in  403 200 403 403 403 403 404
GET    /pools/p/jobs/JOB                                   in  403 200 200 403 403 403 404
POST   /pools/p/jobs/JOB                do=stop            in  403 302 403 403 403 403 404
GET    /pools/p/queries?query=hardest-to-match             in  403 200 200 403 403 403 404
GET    /pools/p/runs                                       in  403 200 200 200 200 200 404
GET    {RUN}/plan                                          in  403 200 200 200 200 404 404
GET    /pools/p/runs/r2/plan                               in  403 200 200 404 404 404 404
POST   {RUN}/plan                       exchanges=1        in  403 200 403 403 403 403 404
GET    {RUN}/explanation?id=N1                             in  403 200 200 200 200 404 404
GET    {RUN}/explanation?id=C1                             in  403 200 200 404 404 404 404
GET    {RUN}/comparison?other=r2                           in  403 200 200 403 403 403 404
GET    {RUN}/report                                        in  403 200 200 200 200 404 404
GET    /pools/p/runs/r2/report?format=json                 in  403 200 200 404 404 404 404
GET    {RUN}/verification                                  in  403 302 302 403 403 403 404
GET    {RUN}/exchanges/1                                   in  403 200 200 200 200 404 404
GET    /pools/p/runs/r2/exchanges/1                        in  403 200 200 404 404 404 404
POST   {RUN}/exchanges/1                do=decline         in  403 200 403 200 403 404 404
POST   {RUN}/exchanges/1                do=gave            in  403 200 403 200 403 404 404
POST   {RUN}/exchanges/1                do=failed          in  403 200 403 200 403 404 404
POST   {RUN}/exchanges/1                do=undo            in  403 200 403 403 403 404 404
POST   {RUN}/exchanges/1                do=repair          in  403 200 403 403 403 404 404
GET    {API}/                                              401 404 404 404 404 404 404 404
GET    {API}/openapi.json                                  401 200 200 200 200 200 200 200
GET    {API}/pools                                         401 403 200 200 200 200 200 200
GET    {API}/pools/p/pairs                                 401 403 200 200 200 200 200 404
GET    {API}/pools/p/donors                                401 403 200 200 200 200 200 404
GET    {API}/pools/p/alerts                                401 403 200 200 200 200 200 404
GET    {API}/pools/p/pairs/N1                              401 403 200 200 200 200 404 404
PATCH  {API}/pools/p/pairs/N2           {{}}               401 403 428 403 428 428 404 404
POST   {API}/pools/p/loads              FILE               401 403 422 403 422 422 422 404
POST   {API}/pools/p/matches            {{"mechanism":""}} 401 403 422 403 403 403 403 404
GET    {API}/jobs/JOB                                      401 404 200 200 404 404 404 404
DELETE {API}/jobs/JOB                                      401 404 200 403 404 404 404 404
GET    {API}/runs/r1                                       401 403 200 200 200 200 404 404
GET    {API}/runs/r2                                       401 403 200 200 404 404 404 404
GET    {API}/runs/r1/explanations/N1                       401 403 200 200 200 200 404 404
POST   {API}/runs/r2/offers             {{}}               401 403 409 403 403 403 403 404
"""
ROWS = [
    (method, url, "".join(rest[: -len(ROLES)]), rest[-len(ROLES) :])
    for method, url, *rest in map(str.split, TABLE.strip().splitlines()[1:])
]


def routes(patterns, prefix=""):
    for it in patterns:
        if isinstance(it, URLResolver):
            yield from routes(it.url_patterns, prefix + str(it.pattern))
        else:
            yield prefix + str(it.pattern)


def route_of(url):
    return resolve(url.partition("?")[0].replace("JOB", UUID)).route


def test_the_table_has_every_route_and_every_method_of_the_api(home):
    from registry.web.api.routes import api

    assert {route_of(url) for _, url, _, _ in ROWS} == set(routes(get_resolver().url_patterns))
    listed = {(method, route_of(url)) for method, url, _, _ in ROWS}
    for path, methods in api.get_openapi_schema()["paths"].items():
        assert {(it.upper(), route_of(path)) for it in methods} <= listed


def answer(user, method, url, body):
    if body == "FILE":
        response = user.load("p", "nothing\nof use\n")
    elif url.startswith(API):
        response = user.api(method, url.removeprefix(API), json.loads(body) if body else None)
    elif method == "POST":
        response = user.client.post(url, dict(parse_qsl(body, keep_blank_values=True)))
    else:
        response = user.client.get(url)
    to_sign_in = response.get("Location", "").startswith("/accounts/login/")
    return "in" if to_sign_in else str(response.status_code)


def test_every_route_against_every_role(registry, people):
    from registry.web.models import Job

    one_offer(registry)
    users = [User(), *(getattr(people, role) for role in ROLES[1:])]
    job = Job.objects.create(account=users[2].account, pool="p", method="match", status="failed")
    before, wrong = whole_graph(registry), []
    for method, url, body, expected in ROWS:
        got = [answer(user, method, url.replace("JOB", str(job.id)), body) for user in users]
        if got != expected:
            wrong.append(f"{method} {url} {body}: {' '.join(got)}, not {' '.join(expected)}")
    assert not wrong, "\n".join(wrong)
    assert whole_graph(registry) == before
