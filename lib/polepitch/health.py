"""One line on the state of the sensor's signals, for `polepitch signal`."""

from polepitch.fastpath import layout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from polepitch.devices.device import Device

REQUEST = b"~?"  # no letters, since on the wrong port those would be Service commands

HANG, EXCEPTION = 1, 2
FAILURES = ("none", "the main loop hung", "an exception; see polepitch.log on the board")

# Later releases may add fields at the end.
FIELDS: tuple[str, ...] = (
    "sin",
    "cos",
    "count",
    "faults",
    "weak",
    "open",
    "too_fast",
    "overrun",
    "edges_owed",
)
FIELDS += ("last_failure", "aligned")


def report(device: "Device") -> str:
    state = device.fast.state
    pair = state[layout.PAIR]
    numbers = [pair & 0xFFFF, pair >> 16, device.sensor.count, device.faults]
    numbers += [state[layout.WEAK_TRIPS + kind] for kind in range(4)]
    numbers += [state[layout.OWED], device.values["last_failure"], device.values["aligned"]]
    return "health " + device.NAME + " " + " ".join([str(number) for number in numbers])
