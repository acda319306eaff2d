"""Estimates of demand, held against the truth of a generated city."""

import warnings
from dataclasses import replace

from bsslib._util.errors import DataWarning
from bsslib.censoring import Spillover, correct_censoring
from bsslib.datasets.generated import GeneratedCity, generate_records
from bsslib.experiments.street import ObservedHistory
from bsslib.model.demand import Demand
from bsslib.readers.instance import Instance


def estimate_known_demand(
    instance: Instance, seed: int = 0, city: GeneratedCity | None = None
) -> tuple[Demand, dict[str, Demand]]:
    """Take an instance's demand as the truth, simulate its records, and estimate it from those.

    The horizon may last up to 17 hours. If `instance` was read from a generated `city`, with that
    city's own periods, then the truth is known already and nothing is simulated.

    Returns:
        The true demand, and the estimates "raw", "thesis's", "ours" and "never censored".
    """
    demand, found = instance.demand, instance.correction
    if city and (instance.start, demand.period_length, demand.periods) == (7 * 3600, 1800, 19):
        return city.true_demand, estimates(city, instance)
    willing = found.willing if isinstance(found, Spillover) else None
    network = instance.network.with_riders(willing=willing)
    city = generate_records(network, replace(demand, network=network), seed=seed)
    # The warnings would be about records that nobody else will use.
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        return city.true_demand, estimates(city, city.load(far_off_km=None))


def estimates(city: GeneratedCity, instance: Instance) -> dict[str, Demand]:
    """Three estimates from the city's records, and the mean counts of the wanted rides.

    All are on the true network, although `instance` lacks any station that saw no trip.
    """
    street = ObservedHistory.of(instance)
    ours = street.spillover
    inflated = correct_censoring(ours.recorded, instance.history, street.starts).corrected
    found = {"raw": ours.recorded, "thesis's": inflated, "ours": ours.corrected}
    network = city.true_demand.network
    place = network.ids.astype(str).get_indexer(instance.network.ids.astype(str))
    found = {
        name: replace(x, network=network, origin=place[x.origin], destination=place[x.destination])
        for name, x in found.items()
    }
    return found | ({"never censored": city.uncensored} if city.uncensored else {})


def rental_error(estimate: Demand, truth: Demand) -> float:
    """The absolute errors in each station's rentals a day, summed, as a share of true rentals."""
    found, true = (demand.rentals().sum(axis=1) for demand in (estimate, truth))
    return float(abs(found - true).sum() / true.sum())
