def count(states: list[tuple[int, int]]) -> int:
    """Net edges in these samples of (A, B), positive when A leads.

    If both lines change at once, a state was missed: raise ValueError.
    """
    raise NotImplementedError
