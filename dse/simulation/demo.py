"""The built-in study."""

from dataclasses import replace

import numpy as np

from dse.intake.loading import from_frames
from dse.simulation.populations.field_conditions import field_parameters, in_the_field, with_practice
from dse.simulation.populations.us_population import VARIABLES, demo_parameters, population
from dse.simulation.populations.us_survey import draw_samples
from dse.study.study import Study


def demo(*, seed: int | None = None) -> Study:
    """A synthetic United States, with about 300,000 persons in each sample. It takes a few seconds to make.

    Parameters
    ----------
    seed : int, optional
        Draws another population and survey. By default, those of the dashboard.

    Returns
    -------
    Study
        Its `truth` has the real figures.

    Examples
    --------
    >>> study = dse.demo()  # doctest: +SKIP
    >>> dse.LR().fit(study).plot_map("state", basis="auto")  # doctest: +SKIP
    """
    parameters = demo_parameters()
    random = np.random.default_rng(parameters["seed"] if seed is None else seed)
    cells = population(parameters, random)
    field = field_parameters()
    samples = in_the_field(draw_samples(cells, parameters["survey"], random), field, random)
    description = with_practice(parameters["study"], field)
    study = from_frames(description, census=cells[[*VARIABLES, "count", "imputed"]], **samples)
    return replace(study, truth=cells[[*VARIABLES, "population", "p", "e"]])
