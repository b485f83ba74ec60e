import base64
import gzip
import re
import zlib


def unpacked_backup(registry, folder):
    """The text of a fresh backup, followed by that of each snapshot in it."""
    registry.backup(folder / "fresh.graft")
    text = gzip.decompress((folder / "fresh.graft").read_bytes()).decode()
    packed = re.findall(r'"data":\{"\$bytes":"([^"]*)"', text)
    assert len(packed) == registry.query("RETURN COUNT { (:Snapshot) } AS n")[0]["n"]
    for data in packed:
        text = text.replace(data, "") + zlib.decompress(base64.b64decode(data)).decode()
    return text
