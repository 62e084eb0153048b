from unittest.mock import patch

from polepitch.protocols.sikonetz3 import Sikonetz3


def silence(slave: Sikonetz3) -> int:
    return 0  # time means nothing, so the bytes so far are kept


PATCH = patch.object(Sikonetz3, "silence", silence)
