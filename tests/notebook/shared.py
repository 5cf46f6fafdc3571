"""The examples, each loaded once."""

from functools import cache

import dse
from tests.studies import EXAMPLES, loaded


def example(name="samples"):
    return loaded(EXAMPLES / name)


@cache
def model_results():
    households, vendors, counts = map(dse.example_folder, ("households", "street-vendors", "dependence"))
    return {
        "households": dse.estimate_households(households / "households.csv"),
        "indirect": dse.estimate_indirect(vendors / "units.csv", vendors / "links.csv"),
        "dependence": dse.estimate_dependence(counts / "counts.csv", counts / "totals.csv"),
        "content": dse.content_error(example("times-counted"), "age"),
    }


def outlines(*names):
    """A square for each name, side by side."""

    def square(x, name):
        geometry = {"type": "Polygon", "coordinates": [[[x, 0], [x + 1, 0], [x + 1, 1], [x, 1], [x, 0]]]}
        return {"type": "Feature", "properties": {"name": name}, "geometry": geometry}

    return {"type": "FeatureCollection", "features": [square(x, name) for x, name in enumerate(names)]}
