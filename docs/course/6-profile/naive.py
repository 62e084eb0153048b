from unittest.mock import patch

from lesson import load

PROFILE = load(6, "gauge").PROFILE


def read_diameter(self: PROFILE) -> int:
    return 2 * self.position()


PATCH = patch.object(PROFILE, "read_diameter", read_diameter)
