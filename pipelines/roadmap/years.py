"""The work on one year of a roadmap, which any worker can do."""

from dataclasses import dataclass

import pandas as pd

from ...continuous.solve import solve_densities
from ...data.errors import InputError
from ...data.inputs import Inputs
from ...discretize.decisions.decide import Review, free_layout
from ...discretize.decisions.estimates import Estimator
from ...discretize.decisions.instances import with_demand
from ...discretize.decisions.new_places import promising_sites
from ...discretize.decisions.open_sites import OpenSites, Price, price_sites
from ...discretize.decisions.options import Options
from ...discretize.decisions.scaling import grown
from ...discretize.siting.instance import Instance, prepare_instance


@dataclass(frozen=True)
class YearPlan:
    terminals: pd.DataFrame  # of the plan for that year's demand alone
    promising: pd.DataFrame  # other new sites that might pay


@dataclass(frozen=True)
class YearQuestion:
    instance: Instance  # of the first year
    options: Options
    year: int
    to_price: tuple[OpenSites, ...]
    base: OpenSites
    to_estimate: tuple[frozenset[str], ...]  # sites to change in `base`


def plan_year(problem: tuple[Inputs, int]) -> YearPlan:
    """What `parcelnet plan` would make of today's network, if it had that year's demand now."""
    inputs, year = grown(problem[0], problem[1] - 1), problem[1]
    try:
        instance = prepare_instance(inputs, solve_densities(inputs))
        review = Review(instance, *free_layout(instance))
        chosen = review.choose()
    except InputError as error:
        raise InputError(f"In year {year} of the roadmap: {error}") from None
    options = review.options
    return YearPlan(options.table(chosen), promising_sites(instance, options.table(review.today)))


def answer_year(question: YearQuestion) -> tuple[list[Price], list[float]]:
    first, options = question.instance, question.options
    instance = with_demand(first, grown(first.inputs, question.year - 1))
    prices = [price_sites(instance, options.table(opened)) for opened in question.to_price]
    if not question.to_estimate:
        return prices, []
    estimator = Estimator(instance, options, question.base)
    return prices, [estimator.score(question.base, move) for move in question.to_estimate]
