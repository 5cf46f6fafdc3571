"""What simulation says of each method's intervals. The figures are in docs/simulation.md."""

_CAVEATS = {
    "local-ps": (
        "Its intervals leave out the bias of smoothing, which pulls groups towards each other: in simulations they "
        "held a group's true size only about half the time, and can miss the total too."
    ),
    "local-ps-debiased": (
        "Its intervals for the total are sound, but some bias of smoothing remains in groups: in simulations they "
        "held a group's true size about four times in five."
    ),
}


def caveat(method: str) -> str:
    """A sentence to show beside the method, or "" if its intervals for the nation and for groups cover."""
    return _CAVEATS.get(method, "")
