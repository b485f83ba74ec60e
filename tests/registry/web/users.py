"""Users of the application in this process, and what they read in its pages."""

import json
import time
from base64 import b32decode
from html.parser import HTMLParser
from urllib.parse import urlsplit

from cryptography.hazmat.primitives.hashes import SHA1
from cryptography.hazmat.primitives.twofactor.totp import TOTP
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

PASSWORD = "four unrelated words here"
_ROLES = {
    "admin": ("admin",),
    "programme": ("programme",),
    "auditor": ("auditor",),
    "north": ("hospital", "North"),
    "south": ("hospital", "South"),
    "laboratory": ("laboratory", "North"),
    "outsider": ("programme", None, ["elsewhere"]),
}


class Page(HTMLParser):
    """A page's links, its words, and each form's values as a browser would send them."""

    def __init__(self, response):
        super().__init__()
        self.links, self.forms, self.invalid, self.tags, self._words = [], [], [], set(), []
        self._open = None
        self.status, self.html = response.status_code, response.content.decode()
        self.feed(self.html)
        self.text = " ".join("".join(self._words).split())

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        name = given.get("name")
        self.tags.add(tag)
        if given.get("aria-invalid"):
            self.invalid.append(name)
        if tag == "a":
            self.links.append(given["href"])
        elif tag == "form":
            self.forms.append({})
        elif "disabled" in given:
            self._open = None
        elif tag == "input" and given.get("type") in ("checkbox", "radio"):
            if "checked" in given:
                self.forms[-1].setdefault(name, []).append(given.get("value", "on"))
        elif tag == "input" and name and given.get("type") != "file":
            self.forms[-1][name] = given.get("value", "")
        elif tag == "select":
            self._open = name
        elif tag == "option" and self._open and "selected" in given:
            self.forms[-1][self._open] = given["value"]

    def handle_data(self, data):
        self._words.append(data)

    def form_with(self, field):
        return next(form for form in self.forms if field in form)


class User:
    def __init__(self, account=None):
        from registry.web import accounts

        self.account = account
        self.client = Client(headers={"host": "localhost"})
        self.token = account and accounts.new_token(account, by="test")

    def sign_in(self, password=PASSWORD, name=None):
        given = {"login": name or self.account.username, "password": password}
        return self.post("/accounts/login/", **given)

    def get(self, url, **query):
        return Page(self.client.get(url, query, follow=True))

    def post(self, url, /, **values):
        response = self.client.post(url, values, follow=True)
        page = Page(response)
        page.url = response.redirect_chain[-1][0] if response.redirect_chain else url
        return page

    def api(self, method, path, body=None, **headers):
        headers |= {"authorization": f"Bearer {self.token}"} if self.token else {}
        text = "" if body is None else json.dumps(body)
        return self.client.generic(
            method, f"/api/v1{path}", text, "application/json", headers=headers
        )

    def load(self, pool, text, **options):
        """Through the API."""
        headers = {"authorization": f"Bearer {self.token}"} if self.token else {}
        data = {"files": sheet(text), **options}
        return self.client.post(f"/api/v1/pools/{pool}/loads", data, headers=headers)

    def finished(self, job):
        """A job's state, once it has ended."""
        while (state := self.api("GET", f"/jobs/{job}").json())["status"] in ("queued", "running"):
            time.sleep(0.05)
        return state


class Cast:
    def __getattr__(self, name):
        from registry.web import accounts, gate  # noqa: F401 (it notes each sign-in)

        user = User(accounts.add(name, *_ROLES[name], by="test"))
        user.client.force_login(user.account)
        setattr(self, name, user)
        return user


def sheet(text, name="pairs.csv"):
    return SimpleUploadedFile(name, text if isinstance(text, bytes) else text.encode())


def path_of(link):
    return urlsplit(link.strip()).path


def code_of(secret):
    """What an authenticator app shows now."""
    return TOTP(b32decode(secret), 6, SHA1(), 30).generate(time.time()).decode()
