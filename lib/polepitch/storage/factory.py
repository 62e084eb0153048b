"""Factory settings as text: `KEY=VALUE`, as in SET= and in the board's polepitch.cfg."""

from polepitch.compat import const
from polepitch.storage.settings import FIRST_STATE_TAG, allows

TYPE_CHECKING = False
if TYPE_CHECKING:
    from polepitch.storage.settings import Setting

FILE_NAME = "polepitch.cfg"
FORMAT_VERSION = const(1)


def describe_allowed(setting: "Setting") -> str:
    allowed = setting[3]
    if isinstance(allowed, range):
        return f"{allowed.start} to {allowed.stop - 1}"
    return ", ".join(str(choice) for choice in allowed)


def parse_value(table: "tuple[Setting, ...]", name: str, text: str) -> int:
    """The number for this setting. A ValueError says what would be allowed."""
    settings = {setting[0]: setting for setting in table if setting[1] < FIRST_STATE_TAG}
    if name not in settings:
        raise ValueError(f"unknown setting '{name}'; allowed: {', '.join(sorted(settings))}")
    setting = settings[name]
    allowed = setting[3]
    word = text.lower()
    if not isinstance(allowed, range) and word in allowed and isinstance(allowed[0], str):
        return allowed.index(word)
    try:
        value = int(word, 16) if word.startswith("0x") else int(word, 10)
        if allows(setting, value):
            return value
    except ValueError:
        pass
    raise ValueError(f"{name} cannot be '{text}'; allowed: {describe_allowed(setting)}")


def parse_values(table: "tuple[Setting, ...]", texts: dict[str, str]) -> dict[str, int]:
    return {name: parse_value(table, name, text) for name, text in texts.items()}


def parse_file(data: bytes) -> dict[str, str]:
    """The `KEY=VALUE` lines of polepitch.cfg, without its format line."""
    if data[:2] in (b"\xff\xfe", b"\xfe\xff"):  # Notepad's UTF-16; all that counts is ASCII
        data = bytes(byte for byte in data[2:] if byte)
    elif data[:3] == b"\xef\xbb\xbf":
        data = data[3:]
    entries = {}
    for number, raw_line in enumerate(
        data.replace(b"\r\n", b"\n").replace(b"\r", b"\n").split(b"\n")
    ):
        line = raw_line.split(b"#")[0].strip().lower()
        if not line:
            continue
        if line.count(b"=") != 1 or max(line) > 0x7E:
            raise ValueError(f"{FILE_NAME}:{number + 1}: write one KEY=VALUE a line")
        key, value = (part.strip() for part in line.decode().split("="))
        if key in entries:
            raise ValueError(f"{FILE_NAME}:{number + 1}: {key} is set twice")
        entries[key] = value
    if entries.pop("format", "1") != str(FORMAT_VERSION):
        raise ValueError(f"{FILE_NAME} has a format that this release does not know")
    return entries


def format_file(entries: dict[str, str]) -> str:
    return f"format={FORMAT_VERSION}\n" + "".join(
        f"{key}={text}\n" for key, text in entries.items()
    )
