"""The id and secret of a Cortex app. They belong to a user, and are never part of a scenario."""

import json
import os
from pathlib import Path

from ...runtime import InputError
from ...runtime.toolkit import read_text, replacing, user_folder

VARIABLES = "CORTEX_CLIENT_ID", "CORTEX_CLIENT_SECRET"


def _file() -> Path:
    return user_folder("cortex.json")


def load_credentials() -> dict[str, str]:
    """Return the credentials under Cortex's parameter names. The environment overrides the file."""
    found = [os.environ.get(name, "") for name in VARIABLES]
    if not all(found) and _file().exists():
        try:
            stored = json.loads(read_text(_file(), 1 << 20)[0])
            found = [stored["client_id"], stored["client_secret"]]
        except (ValueError, KeyError, TypeError):
            raise InputError(
                f"{_file()}: needs a client_id and a client_secret, in JSON."
            ) from None
    if not all(found):
        raise InputError(
            "Cortex needs the client id and secret of an app. Enter them with this box's "
            f"Credentials button, or set {' and '.join(VARIABLES)}."
        )
    return {"clientId": found[0], "clientSecret": found[1]}


def save_credentials(client_id: str, secret: str) -> None:
    with replacing(_file()) as temporary:
        temporary.touch(0o600)
        stored = {"version": 1, "client_id": client_id, "client_secret": secret}
        temporary.write_text(json.dumps(stored), encoding="utf-8")
