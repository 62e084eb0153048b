"""Explains a telegram of any protocol, by asking each protocol's client for its reading."""

from ..common import profiles
from .clients import CLIENTS
from .service_telegrams import service_commands
from .telegram import Profiles, Telegram, show_bytes

__all__ = ["Profiles", "Telegram", "explain", "profiles_of", "service_commands", "show_bytes"]


def explain(
    data: bytes, protocol: str | None = None, device: str | None = None, request: bytes = b""
) -> Telegram:
    """The best reading of these bytes. A reply may mean more with its `request`."""
    kinds = profiles_of(device)
    readings = [
        reading
        for name, client in CLIENTS.items()
        if data and protocol in (None, name) and (reading := client.explain(data, kinds, request))
    ]
    junk = Telegram("", data, "no telegram", intact=False, known=False)
    return max(readings, key=lambda one: (one.intact, one.known), default=junk)


def profiles_of(device: str | None) -> Profiles:
    return [profiles.profile(device)] if device else list(profiles.all_profiles().values())
