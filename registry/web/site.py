"""Where and how the application is served. This module needs none of the web extra."""

import ipaddress
import os
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import urlsplit

from registry.model import GraftError, UsageError
from registry.model.spelling import option

DEFAULT_HOST = "127.0.0.1"
DEFAULT_PORT = 8000
TOKEN_DAYS = 90
MOST_TOKEN_DAYS = 365
_EXTRA = ("django", "allauth", "argon2", "csp", "django_htmx", "ninja", "uvicorn", "whitenoise")
_OIDC_VARIABLES = ("GRAFT_OIDC_ISSUER", "GRAFT_OIDC_CLIENT_ID", "GRAFT_OIDC_CLIENT_SECRET")


def require_extra() -> None:
    if not all(map(find_spec, _EXTRA)):
        raise GraftError(
            "The web application needs Graft's web extra, graft-registry[web]. In a clone, run "
            "pip install '.[web]'; with a wheel, add [web] to its file name."
        )


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


@dataclass(frozen=True)
class IdentityProvider:
    """An OpenID Connect provider."""

    issuer: str
    client_id: str
    secret: str = field(repr=False)

    @classmethod
    def from_environment(cls) -> "IdentityProvider | None":
        issuer, client_id, secret = values = [os.environ.get(it, "") for it in _OIDC_VARIABLES]
        if not any(values):
            return None
        if not all(values):
            raise UsageError(f"Set all of {', '.join(_OIDC_VARIABLES)}, or none.")
        parts = urlsplit(issuer)
        local = parts.scheme == "http" and is_loopback(parts.hostname or "")
        if parts.scheme != "https" and not local:
            raise UsageError(f"GRAFT_OIDC_ISSUER cannot be {issuer!r}. Give an https:// address.")
        return cls(issuer.rstrip("/"), client_id, secret)


@dataclass(frozen=True)
class Site:
    """`url` is the address that users type, where that is not the host and port."""

    home: Path
    host: str = DEFAULT_HOST
    port: int = DEFAULT_PORT
    cert: Path | None = None
    key: Path | None = None
    behind_proxy: bool = False
    url: str | None = None
    demo: bool = False
    provider: IdentityProvider | None = None

    def __post_init__(self) -> None:
        if (self.cert is None) != (self.key is None):
            raise UsageError(f"Give both {option('cert')} and {option('key')}, or neither.")
        if self.demo and self.exposed:
            raise UsageError(
                "The demo prints its passwords, so it serves loopback only. "
                f"Leave out {option('host')} and {option('behind_proxy')}."
            )
        if self.exposed and not self.encrypted:
            raise UsageError(
                f"{self.host} is not loopback, so it needs TLS. Give {option('cert')} and "
                f"{option('key')}, or {option('behind_proxy')} if a proxy in front does TLS."
            )
        if self.url is not None:
            self._check_url(self.url)

    def _check_url(self, url: str) -> None:
        parts = urlsplit(url)
        if not parts.hostname or url.rstrip("/") != f"https://{parts.netloc}":
            raise UsageError(
                f"{option('url')} cannot be {url!r}. Give one such as https://graft.example.org."
            )
        if not self.encrypted:
            raise UsageError(
                f"{option('url')} needs {option('behind_proxy')}, or {option('cert')} and "
                f"{option('key')}."
            )

    @property
    def exposed(self) -> bool:
        """Whether other machines can reach it. Then everyone needs a second factor."""
        return self.behind_proxy or not is_loopback(self.host)

    @property
    def encrypted(self) -> bool:
        return self.behind_proxy or self.cert is not None

    @property
    def address(self) -> str:
        if self.url:
            return self.url.rstrip("/")
        return f"{'https' if self.cert else 'http'}://{self._host_in_url}:{self.port}"

    @property
    def allowed_hosts(self) -> list[str]:
        """Without TLS, the Host header is all that keeps another site's name from being pointed
        at loopback. With it, the certificate does that."""
        own = ["localhost", "127.0.0.1", "[::1]", self._host_in_url]
        if self.url:
            return [*own, urlsplit(self.url).hostname or ""]
        return ["*"] if self.encrypted else own

    @property
    def _host_in_url(self) -> str:
        host = "localhost" if self.host in ("0.0.0.0", "::") else self.host
        return f"[{host}]" if ":" in host else host
