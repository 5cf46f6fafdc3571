import dse
from tests.studies import EXAMPLES, parts_of

LABELS = {
    "North": "=1+2",
    "East": "<b>East</b>",
    "South": "</script><img src=//example.invalid/a onerror=alert(1)>",
    "West": "![x](http://example.invalid/b) **$x$** :red[y]",
    "Owner": "@SUM(A1)",
    "Renter": "<i>%{x}</i>",
}


def hostile_parts():
    description, frames = parts_of(EXAMPLES / "samples")
    return description | {"name": "<u>Name</u>"}, {role: frame.replace(LABELS) for role, frame in frames.items()}


def hostile_study():
    description, frames = hostile_parts()
    return dse.from_frames(description, **frames)
