"""The managed server's `neo4j.conf`: Graft's settings, and then those of `extra.conf`."""

import re
from pathlib import Path

from registry.model import ServerError

BLOCKLIST = "internal.dbms.cypher_ip_blocklist"
EVERY_ADDRESS = "0.0.0.0/0,::/0"
_BROWSER_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
    "base-uri 'none'; object-src 'none'; form-action 'self'; frame-ancestors 'none'; "
    "connect-src 'self' ws://127.0.0.1:{bolt} ws://localhost:{bolt}"
)
_HEADING = "# Graft writes this file at every start. Put settings of your own in extra.conf.\n"
_SETTING = re.compile(r"([\w.-]+)\s*[=:]\s*(.*)")

# Neo4j's own start script reads the first three kinds, and Graft does not use that script.
_CANNOT_WORK = {
    r"(server|dbms)\.memory\.heap\..*": "Set GRAFT_HEAP instead, as in 4g.",
    r"(server|dbms)\.(jvm\.additional|logs\.gc\..*)": "Give Java's options in JDK_JAVA_OPTIONS.",
    r"(server|dbms)\.(directories\.(lib|run|neo4j_home)|windows_service_name)": (
        "Graft keeps the server in GRAFT_HOME and GRAFT_CACHE, and starts it itself."
    ),
    r"(server|dbms\.connector)\.((bolt|http)\.listen_address|bolt\.(enabled|tls_level))": (
        "Graft reaches it on loopback ports of its own choice. For others, run a Neo4j of your "
        "own and set NEO4J_URI."
    ),
}


def settings_for(folder: Path, bolt: int, http: int, version: str) -> dict[str, str]:
    ours = {
        "server.default_listen_address": "127.0.0.1",
        "server.bolt.listen_address": f"127.0.0.1:{bolt}",
        "server.bolt.advertised_address": f"127.0.0.1:{bolt}",
        "server.http.listen_address": f"127.0.0.1:{http}",
        "server.http.advertised_address": f"127.0.0.1:{http}",
        "server.memory.pagecache.size": "512m",
        "dbms.security.auth_enabled": "true",
        "dbms.usage_report.enabled": "false",
        "client.allow_telemetry": "false",
        "db.tx_log.preallocate": "false",
        "db.tx_log.rotation.retention_policy": "keep_none",
        # Otherwise a read-only LOAD CSV reads any file, and sends any data to any host in a URL.
        "dbms.security.allow_csv_import_from_file_urls": "false",
        BLOCKLIST: EVERY_ADDRESS,
        "dbms.security.http_static_content_security_policy_header": _BROWSER_POLICY.format(
            bolt=bolt
        ),
        "internal.dbms.bolt.netty_server_shutdown_quiet_period": "0",
    }
    if not version.startswith("5."):
        # Later releases announce themselves on the local network, and can report to a service.
        ours |= {"server.fleet_discovery.enabled": "false", "dbms.fleet_manager.enabled": "false"}
    return ours | extra_settings(folder)


def as_text(settings: dict[str, str]) -> str:
    return _HEADING + "".join(f"{name}={value}\n" for name, value in settings.items())


def extra_settings(folder: Path) -> dict[str, str]:
    file = folder / "conf" / "extra.conf"
    settings = read(file)
    for name in settings:
        for pattern, fix in _CANNOT_WORK.items():
            if re.fullmatch(pattern, name):
                raise ServerError(
                    f"{file}: {name} cannot work on the managed server. Remove it. {fix}"
                )
    return settings


def read(file: Path) -> dict[str, str]:
    """Neo4j refuses a setting that is given twice, so the last one wins here."""
    try:
        lines = file.read_text(encoding="utf-8-sig").splitlines()
    except FileNotFoundError:
        return {}
    except UnicodeDecodeError as error:
        raise ServerError(f"{file} is not UTF-8 text. Save it as that.") from error
    settings = {}
    for number, line in enumerate(map(str.strip, lines), start=1):
        if not line or line.startswith(("#", "!")):
            continue
        if not (found := _SETTING.fullmatch(line)) or line.endswith("\\"):
            raise ServerError(f"{file}, line {number}: write a setting on one line, as name=value.")
        settings[found[1]] = found[2]
    return settings


def log_folder(folder: Path, file: Path) -> Path:
    return folder / _value(file, "server.directories.logs", "dbms.directories.logs", "logs")


def serves_http(file: Path) -> bool:
    enabled = _value(file, "server.http.enabled", "dbms.connector.http.enabled", "true")
    return enabled.lower() != "false"


def _value(file: Path, name: str, old_name: str, default: str) -> str:
    settings = read(file)
    return settings.get(name, settings.get(old_name, default))
