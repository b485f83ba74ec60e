import re
import stat
import time
from dataclasses import replace
from datetime import timedelta

import httpx
import pytest
from django.test import override_settings
from django.utils import timezone

from registry.model import ConflictError
from registry.model.actor import ROLES
from registry.server import accounts_file
from registry.web.settings import configure
from registry.web.site import IdentityProvider, Site
from tests.registry.web.scenes import SWAP, load
from tests.registry.web.users import PASSWORD, User, code_of, path_of
from tests.servers import wipe

pytestmark = pytest.mark.usefixtures("home")


def joined(graft, name="ana", role="admin"):
    user = User()
    link = path_of(graft(f"user add {name} --role {role}").stdout)
    user.page = user.post(link, password=PASSWORD, again=PASSWORD)
    return user


def is_signed_in(user):
    return user.client.get("/account").status_code == 200


def with_second_factor(user):
    secret = re.search(r'value="([A-Z2-7]{32})"', user.get("/accounts/2fa/totp/activate/").html)[1]
    assert "Recovery Codes" in user.post("/accounts/2fa/totp/activate/", code=code_of(secret)).text
    return secret


@pytest.fixture
def one_moment(monkeypatch):
    """So that no code expires between being read and being typed."""
    now = time.time()
    monkeypatch.setattr(time, "time", lambda: now)


def test_an_invitation_works_once_and_wants_a_good_password(graft):
    link, user = path_of(graft("user add ana --role admin").stdout), User()
    for weak in "short", "password12345", "123456789012345":
        assert user.post(link, password=weak, again=weak).invalid == ["password"]
    assert user.post(link, password=PASSWORD, again="another").invalid == ["again"]
    assert user.post(link, password=PASSWORD, again=PASSWORD).url == "/"
    assert is_signed_in(user)
    assert User().post(link, password=PASSWORD[1:], again=PASSWORD[1:]).status == 404
    assert User().sign_in(name="ANA").url == "/"


def test_invitations_and_tokens_expire(graft):
    from registry.web.models import Invitation, Token

    link, user = path_of(graft("user add ana --role auditor").stdout), User()
    user.token = graft("user token ana --days 2").stdout.strip()
    assert user.api("GET", "/openapi.json").status_code == user.get(link).status == 200
    assert Token.objects.get().expires - timezone.now() < timedelta(days=2)
    for model in Invitation, Token:
        model.objects.update(expires=timezone.now())
    assert (user.api("GET", "/openapi.json").status_code, user.get(link).status) == (401, 404)


def test_the_first_link_dies_once_there_is_any_account(graft):
    from registry.web import accounts

    link = path_of(accounts.invite(None))
    graft("user add ana --role auditor")
    assert User().post(link, name="eve", password=PASSWORD, again=PASSWORD).status == 404


@pytest.mark.parametrize(
    ("line", "status", "says"),
    [
        ("add ANA --role admin", 1, "already"),
        ("add bo --role hospital", 2, "need a hospital"),
        ("add bo --role programme --hospital North", 2, "no other role"),
        ("add ' ' --role admin", 2, "printable"),
        ("add '\x1b[2J' --role admin", 2, "printable"),
        ("token nobody", 1, "no account 'nobody'"),
    ],
)
def test_refusals(graft, line, status, says):
    graft("user add ana --role admin")
    assert says in graft(f"user {line}", status=status).stderr
    assert [row["name"] for row in graft.json("user list")] == ["ana"]


@pytest.mark.parametrize("command", ["disable", "reset"])
def test_disabling_or_resetting_ends_every_way_in(graft, command, one_moment):
    user = joined(graft)
    with_second_factor(user)
    user.token = graft("user token ana").stdout.strip()
    printed = graft(f"user {command} ana").stdout
    assert not is_signed_in(user)
    assert user.api("GET", "/openapi.json").status_code == 401
    assert "not correct" in user.sign_in(name="ana").text
    if command == "disable":
        assert "disabled" in graft("user token ana", status=1).stderr
        printed = graft("user reset ana").stdout
    assert user.post(path_of(printed), password=PASSWORD, again=PASSWORD).url == "/"


def test_a_token_follows_its_owners_role_and_can_be_revoked(graft, registry):
    user = joined(graft, role="auditor")
    made = user.post("/account/new-token", label="nightly", days=5)
    user.token = re.search(r"graft_\S+", made.text)[0]
    assert user.api("GET", "/pools").status_code == 200
    graft("user change ana --role admin")
    assert user.api("GET", "/pools").status_code == 403
    number = re.search(r'name="revoke" value="(\d+)"', user.get("/account").html)[1]
    joined(graft, "bo").post("/account", revoke=number)
    assert user.api("GET", "/openapi.json").status_code == 200
    user.post("/account", revoke=number)
    assert user.api("GET", "/openapi.json").status_code == 401


def test_a_session_is_no_token_and_a_token_no_session(graft):
    user = joined(graft)
    assert user.api("GET", "/openapi.json").status_code == 401
    token = graft("user token ana").stdout.strip()
    assert (
        User().client.get("/account", headers={"authorization": f"Bearer {token}"}).status_code
        == 302
    )


def test_a_form_needs_its_csrf_token(graft):
    user = joined(graft)
    user.client.handler.enforce_csrf_checks = True
    assert user.post("/admin/new-account", name="eve", role="admin").status == 403
    form = user.get("/admin/new-account").form_with("name")
    assert (
        "/invitation/"
        in user.post("/admin/new-account", **form | {"name": "bo", "role": "auditor"}).text
    )
    assert [row["name"] for row in graft.json("user list")] == ["ana", "bo"]


def test_an_admin_manages_others_but_not_themselves(graft):
    admin, other = joined(graft), joined(graft, "bo")
    url = "/admin/account?name=bo"
    assert admin.post(url, do="change", role="hospital").invalid == ["hospital"]
    admin.post(url, do="change", role="hospital", hospital="North", pools="a\nb, c")
    assert graft.json("user list")[1]["pools"] == ["a", "b, c"]
    respelt = admin.post("/admin/new-account", name="cy", role="laboratory", hospital="NORTH")
    assert respelt.invalid == ["hospital"] and "'North'" in respelt.text
    assert admin.post("/admin/account?name=ana", do="disable").status == 403
    admin.post(url, do="disable")
    assert (is_signed_in(admin), is_signed_in(other)) == (True, False)
    assert "/invitation/" in admin.post(url, do="reset").text


def test_off_loopback_a_second_factor_comes_before_any_page(graft, home, one_moment):
    user, early = joined(graft), User()
    early.sign_in(name="ana")
    with override_settings(SITE=Site(home, behind_proxy=True)):
        assert user.client.get("/admin/accounts").url == "/accounts/2fa/totp/activate/"
        secret = with_second_factor(user)
        assert is_signed_in(user)
        # It knew the password, but has shown no code.
        assert early.client.get("/account").url.startswith("/accounts/login/")
        assert early.sign_in(name="ana").url == "/accounts/2fa/authenticate/"
        assert not is_signed_in(early)
        early.post("/accounts/2fa/authenticate/", code=code_of(secret))
        assert is_signed_in(early)


def test_used_codes_and_throttles_survive_a_restart(graft, home, one_moment):
    secret = with_second_factor(joined(graft))
    for accepted in True, False:
        (user := User()).sign_in(name="ana")
        user.post("/accounts/2fa/authenticate/", code=code_of(secret))
        assert is_signed_in(user) == accepted
        configure(Site(home))
    for _ in range(5):
        User().sign_in("wrong", "ana")
    User().sign_in("wrong", "typed my password here")
    configure(Site(home))
    assert "Too many failed login attempts" in User().sign_in(name="ana").text
    log = graft.json("user log refused")
    assert {(row["account"], row["action"]) for row in log} == {
        ("ana", "sign-in refused"),
        ("ana", "second factor refused"),
        ("", "sign-in refused"),
    }


def test_a_session_ends_after_twelve_hours_however_busy(graft, monkeypatch):
    user, later = joined(graft), time.time() + 12 * 3600 + 5
    assert is_signed_in(user)
    monkeypatch.setattr(time, "time", lambda: later)
    assert not is_signed_in(user)


def test_handing_out_credentials_needs_a_recent_sign_in(graft, monkeypatch):
    user, later = joined(graft), time.time() + 600
    monkeypatch.setattr(time, "time", lambda: later)
    pages = "/account/new-token", "/admin/new-account", "/accounts/2fa/totp/activate/"
    assert all(user.client.get(it).url.startswith("/accounts/reauthenticate/") for it in pages)
    user.post("/accounts/reauthenticate/", password=PASSWORD)
    assert all(user.client.get(it).status_code == 200 for it in pages)


def test_an_organisations_identity_joins_by_invitation_only(graft, home, monkeypatch):
    from oidc_provider_mock import run_server_in_thread

    def through_provider(user, start, subject, **values):
        away = user.client.post(start, values).url
        assert "code_challenge=" in away
        back = httpx.post(away, data={"sub": subject}).headers["location"]
        return user.get(back)

    links = [path_of(graft(f"user add {it} --role admin").stdout) for it in ("ana", "bo")]
    button = "/accounts/oidc/organisation/login/"
    assert "organisation" not in User().get("/").text
    with run_server_in_thread() as server:
        provider = IdentityProvider(f"http://localhost:{server.server_port}", "graft", "secret")
        configure(replace(Site(home), provider=provider))
        assert "through your organisation" in User().get("/").text
        assert "has no account here" in through_provider(User(), button, "ana").text
        through_provider(ana := User(), links[0], "id-1", provider="1")
        assert "another account" in through_provider(User(), links[1], "id-1", provider="1").text
        through_provider(again := User(), button, "id-1")
        assert is_signed_in(ana) and "ana" in again.get("/account").text
        assert [User().get(link).status for link in links] == [404, 200]
        with override_settings(SITE=Site(home, behind_proxy=True, provider=provider)):
            assert "Activate Authenticator App" in again.get("/account").text
            with monkeypatch.context() as patch:
                later = time.time() + 600
                patch.setattr(time, "time", lambda: later)
                assert "Sign in again" in again.get("/account").text
        configure(replace(Site(home), provider=provider))
        assert "did not sign you in" in User().get(f"{button}callback/?code=x&state=y").text
        graft("user reset ana")
        configure(replace(Site(home), provider=provider))
        assert "has no account here" in through_provider(User(), button, "id-1").text


def test_the_file_is_private_and_holds_no_secret(graft, home):
    link = graft("user add bo --role admin").stdout.strip()
    joined(graft).get(path_of(link))
    token = graft("user token ana").stdout.strip()
    for file in home.iterdir():
        assert stat.S_IMODE(file.stat().st_mode) == 0o600
        for secret in PASSWORD, token, link.rpartition("/")[2]:
            assert secret.encode() not in file.read_bytes()


def test_a_dump_restores_accounts_and_tokens_but_no_session(graft, home, tmp_path):
    user = joined(graft)
    user.token = graft("user token ana").stdout.strip()
    assert accounts_file.dump(tmp_path / "none") is None
    data = accounts_file.dump(home)
    assert user.client.session.session_key.encode() not in data
    with pytest.raises(ConflictError, match="has accounts already"):
        accounts_file.restore(home, data)
    accounts_file.restore(tmp_path / "new", data)
    configure(Site(tmp_path / "new"))
    assert user.api("GET", "/openapi.json").status_code == 200
    assert not is_signed_in(user)
    assert user.sign_in(name="ana").url == "/"


def test_forgetting_leaves_no_trace_in_the_files(graft, home):
    from registry.web.models import Access, Account, Job

    graft("user add ana --role admin")
    for pool, id in ("p", "MARKED"), ("p", "donor:MARKED"), ("p", "P1"), ("q", "P2"):
        Access.objects.create(action="GET person", pool=pool, person=id)
    Job.objects.create(account=Account.objects.get(), pool="p", message="MARKED cannot be matched")
    accounts_file.forget(home, "p", ["MARKED", "P2"])
    assert [row["person"] for row in graft.json("user log GET")] == ["P2", "P1", *["(erased)"] * 2]
    assert not any(b"MARKED" in file.read_bytes() for file in home.iterdir())


def test_db_backup_and_erase_reach_the_accounts(registry, people, graft, tmp_path, monkeypatch):
    load(registry, SWAP + "MARKED,MD,A,B,North\n")
    for user in people.north, people.south:  # South's request finds nobody, and is logged too
        user.get("/pools/p/person?id=MARKED")
    assert [row["person"] for row in graft.json("user log GET")] == ["MARKED"] * 2
    graft("erase MARKED --pool p --reason asked")
    graft("db backup all.graft")
    wipe(registry)
    monkeypatch.setenv("GRAFT_HOME", str(tmp_path / "new"))
    graft("db restore all.graft")
    assert [row["person"] for row in graft.json("user log GET")] == ["(erased)"] * 2
    assert people.north.api("GET", "/pools/p/pairs/N1").status_code == 200


def test_the_demo_has_every_role_and_fresh_passwords_each_time(registry):
    from registry.web import demo

    first, second = demo.prepare(registry), demo.prepare(registry)
    assert {row["role"] for row in second} == set(ROLES)
    assert [row["organ"] for row in registry.pools()] == ["kidney", "liver"]
    assert "not correct" in User().sign_in(first[1]["password"], "north").text
    assert "demo-liver" in User().sign_in(second[1]["password"], "north").text


def test_the_migrations_match_the_models():
    from django.core.management import call_command

    call_command("makemigrations", "web", "--check", "--dry-run", verbosity=0)
