"""Reads the Service protocol's commands and replies, and explains them field by field.

A reply does not say what it answers, so it is read and explained by its request.
"""

import re
from typing import TYPE_CHECKING

from polepitch.devices.device import POSITION_LINE_OPEN, Device
from polepitch.protocols import service, template
from polepitch.protocols.service import ARGUMENT, COMMAND, MEANING, REPLY, VALUE

from .telegram import Profiles, Telegram, meaning_text, value_text

if TYPE_CHECKING:
    from polepitch.protocols.service import Command

VERSION = b"A0"
LONGEST_COMMAND = 11
_STARTED = b"HI\r"
_DEGREES = b"\xb0"


def reply_forms(command: "Command") -> tuple[bytes, ...]:
    """The templates that its reply may have. A signed number may have one digit more."""
    reply = command[REPLY]
    if isinstance(reply, tuple):
        return reply
    return (reply, b"+#" + reply[1:]) if reply[:1] == b"+" else (reply,)


def reply_value(command: "Command", reply: bytes) -> int | None:
    """None if this is no reply to that command. It takes each form that a manual prints."""
    for number, form in enumerate(reply_forms(command)):
        text = _as_in(form, reply) if form.endswith(service.OK) else reply
        if len(form) == len(text) and (value := template.decode(form, text)) is not None:
            if form == b"@@@@":
                return int.from_bytes(reply, signed=True)
            if number and form[:1] == b"+" and text != reply and value < POSITION_LINE_OPEN:
                return None  # its last digit may be a spoiled ">"
            return number if isinstance(command[REPLY], tuple) else value
    if command[COMMAND][:1] == VERSION[:1]:  # its manual's examples are V002, 0001 and V103
        version = re.fullmatch(rb"[A-Z]*(\d+)>?\r", reply)
        return int(version[1]) if version else None
    return None


def _as_in(form: bytes, reply: bytes) -> bytes:
    """The reply, spelt as our tables have it where a manual leaves the spelling open."""
    if not reply.endswith(b"\r") or form == service.OK:
        return reply
    text, words = text_of(reply), text_of(form)
    if words.endswith(_DEGREES):  # no manual says which code that sign has
        if angle := re.fullmatch(rb"(\D+?) *(\d{1,3})\D{0,2}", text):
            text = angle[1] + b" " + angle[2].zfill(3) + _DEGREES
    elif text.split() == words.split():  # as "RES en" and "RES en "
        text = words
    elif form[:2] == b"+#":
        # No manual shows how a number is padded. The indicators' print Y and Z with no sign.
        if padded := re.fullmatch(rb"([-+]) +(\d+)", text):
            text = padded[1] + padded[2].zfill(len(text) - 1)
        text = re.sub(rb"\A[0 ](?=\d{8}\Z)", b"+", text)
    elif b"%" in form:
        text = text.upper().replace(b"0X", b"0x")
    elif b"G!" in form:  # an LED that is constantly on does not follow the window
        text = re.sub(rb"(?<= [GR])2", b"0", text)
    return text + service.OK


def text_of(reply: bytes) -> bytes:
    return reply.removesuffix(b"\r").removesuffix(b">")


def service_commands(text: bytes, kinds: Profiles) -> "list[tuple[type[Device], Command]]":
    """The rows that this whole request fits, each with its profile."""
    text = text.upper()
    return [
        (kind, row)
        for kind in kinds
        for row in kind.SERVICE
        if len(text) == len(row[COMMAND] + row[ARGUMENT])
        and text.startswith(row[COMMAND])
        and template.decode(row[ARGUMENT], text, len(row[COMMAND])) is not None
    ]


def is_text(reply: bytes) -> bool:
    return text_of(reply).decode("latin-1").isprintable()


def _is_version(request: bytes, reply: bytes) -> bool:
    """The modules' manuals allow any text for it."""
    is_line = reply.endswith(service.OK) and is_text(reply)
    return is_line and request[:1].upper() == VERSION[:1] and len(reply) > len(service.OK)


def explain(data: bytes, kinds: Profiles, request: bytes) -> Telegram | None:
    telegram = Telegram("service", data, is_text=True)
    asked = [
        (kind, row, value)
        for kind, row in service_commands(request.strip(), kinds)
        if (value := reply_value(row, data)) is not None and not service.is_write(row)
    ]
    fixed = {service.OK: "done", service.REFUSED: "refused", _STARTED: "started"}
    if asked:
        _, first, value = asked[0]
        meaning = meaning_text((kind, row[MEANING]) for kind, row, _ in asked)
        telegram.summary = f"{meaning} = {value_text(kinds, first[VALUE], value)}"
    elif data in fixed:
        telegram.summary = fixed[data]
    elif _is_version(request, data) or (data.endswith(service.OK) and is_text(data)):
        telegram.summary = f"reply {text_of(data).decode('latin-1')}"
    else:
        return _explain_command(telegram, kinds)
    telegram.add(len(data), "reply", telegram.summary)
    return telegram


def _explain_command(telegram: Telegram, kinds: Profiles) -> Telegram | None:
    rows = service_commands(telegram.data.rstrip(b"\r\n"), kinds)
    if not rows:
        return None
    _, first = rows[0]
    letters, argument = first[COMMAND], first[ARGUMENT]
    telegram.could_be_noise = True  # which a reply hardly could
    telegram.summary = meaning_text(
        (kind, row[MEANING] if service.is_write(row) else f"read {row[MEANING]}")
        for kind, row in rows
    )
    telegram.add(len(letters), "command", f"{letters.decode()}: {telegram.summary}")
    if argument:
        number = template.decode(argument, telegram.data.upper(), len(letters))
        telegram.add(len(argument), "value", str(number))
        telegram.summary += f" = {number}"
    return telegram


def cut(stream: bytes, kinds: Profiles, before: Telegram | None, junk: bytes) -> Telegram | None:
    # Any letter passes for a command, so it counts only where one could start: not amid junk,
    # and not on a bus that has carried another protocol.
    if junk[-1:] not in (b"", b"\r", b"\n", b" ") or (before and not before.is_text):
        return None
    request = before.data if before and before.could_be_noise else b""
    line = stream[: stream.find(b"\r") + 1]
    replies = [
        reply
        for _, row in service_commands(request, kinds)
        for form in reply_forms(row)
        if (reply := stream[: len(form)] if b"@" in form else line)
        and (reply_value(row, reply) is not None or _is_version(request, reply))
    ]
    replies += [text for text in (service.REFUSED, _STARTED) if stream.startswith(text)]
    if replies:
        return explain(replies[0], kinds, request)
    # The longest goes first, since F has a long and a short form.
    for length in range(min(len(stream), LONGEST_COMMAND), 0, -1):
        if service_commands(stream[:length], kinds):
            return explain(stream[:length], kinds, b"")
    return None
