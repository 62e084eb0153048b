def count(states: list[tuple[int, int]]) -> int:
    """Net edges in these samples of (A, B), positive when A leads.

    If both lines change at once, a state was missed: raise ValueError.
    """
    order = [(0, 0), (1, 0), (1, 1), (0, 1)]
    edges = 0
    for before, now in zip(states, states[1:]):
        step = (order.index(now) - order.index(before) + 1) % 4 - 1
        if step == 2:
            raise ValueError("A and B changed together")
        edges += step
    return edges
