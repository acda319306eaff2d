"""The settings of a night's work, as a params file and the `targets` command give them."""

from typing import Any, NamedTuple

from pydantic import BaseModel, ConfigDict, Field

from bsslib._util.fields import Count, StationId
from bsslib.model.dissatisfaction import EXCESS_TIME, Dissatisfaction

TRUCK_CAPACITY = 20  # bikes
SHIFT_HOURS = 5
STOP_SECONDS = 120  # to park and set off again
BIKE_SECONDS = 60  # to load or unload one bike
_STATIONS_A_TRUCK = 150

# The prices of the `targets` command, in seconds of riders' time. The library's own are all 0.
# They are far below what the work really costs, since the operator already has the trucks, the
# drivers and the bikes. Their job is only to stop work that helps almost nobody.

# An hour of a truck must save riders ten minutes. A driver's hour is worth at least a rider's
# hour, so work that fails this test loses at least six times what it gains.
TRUCK_HOUR_PRICE = 600.0
# A truck that goes out must save riders five minutes more. That is half an hour at the price above,
# for the work at the depot, which is outside the shift.
TRUCK_PRICE = 300.0
# A bike that is moved must save riders ten seconds. That is one minute of handling at the price
# above. It also holds where no truck is planned, and so no hour is counted.
MOVE_PRICE = 10.0
# A bike that is placed must save riders a second a day. That is one walk of five or six minutes
# a year. Some thousand sampled days can hardly tell a smaller saving from none.
BIKE_PRICE = 1.0
# In a sum with a price above this, the riders' seconds would be lost in rounding.
HIGHEST_PRICE = 1e15

_TYPICAL_DELAY = 300.0  # seconds that a rider loses at an empty or full station: a short walk


def typical_failure(dissatisfaction: Dissatisfaction) -> float:
    """Roughly what it costs a rider to find a station empty or full. It is always above 0."""
    shortage = dissatisfaction(_TYPICAL_DELAY, shortages=1)
    surplus = dissatisfaction(_TYPICAL_DELAY, surpluses=1)
    return (shortage + surplus) / 2 or dissatisfaction.per_abandoned


class Prices(NamedTuple):
    """What work costs, in seconds of riders' dissatisfaction. The names are those of arguments.

    Programs unpack it as three numbers, so the fourth price is only in `TruckSettings.all_prices`.

    Attributes:
        truck_hour_price: for each hour that a truck works; for `plan_routes`.
        move_price: for each bike moved; for `plan_routes` and `plan_moves`.
        bike_price: for each bike placed; for `optimize`.
    """

    truck_hour_price: float
    move_price: float
    bike_price: float


DEFAULT_PRICES = {
    "truck_price": TRUCK_PRICE,
    "truck_hour_price": TRUCK_HOUR_PRICE,
    "move_price": MOVE_PRICE,
    "bike_price": BIKE_PRICE,
}


class TruckSettings(BaseModel):
    """The trucks that move bikes tonight, and the prices of work. These are keys of params."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    trucks: Count | None = Field(None, ge=1, description="that move bikes tonight")
    truck_capacity: Count = Field(TRUCK_CAPACITY, ge=1, description="bikes on a truck")
    truck_hours: float = Field(SHIFT_HOURS, gt=0, description="length of the night's shift")
    depot: StationId | None = Field(
        None, description='a station, or "latitude, longitude"; None is the most central station'
    )
    spare_bikes: Count = Field(0, ge=0, description="at the depot, for trucks to take out")
    truck_price: float | None = Field(
        None, ge=0, le=HIGHEST_PRICE, description="riders' seconds that each truck sent must save"
    )
    truck_hour_price: float | None = Field(
        None, ge=0, le=HIGHEST_PRICE, description="riders' seconds that a truck's hour must save"
    )
    move_price: float | None = Field(
        None, ge=0, le=HIGHEST_PRICE, description="riders' seconds that each bike moved must save"
    )
    bike_price: float | None = Field(
        None, ge=0, le=HIGHEST_PRICE, description="riders' seconds that a bike placed must save"
    )

    def route_arguments(self, stations: int) -> dict[str, Any]:
        """The trucks as keyword arguments of `plan_routes` and `check_shift`, without the prices.

        If the number of trucks is not given, it follows from the number of `stations`.
        """
        return {
            "trucks": self.trucks or max(round(stations / _STATIONS_A_TRUCK), 1),
            "truck_capacity": self.truck_capacity,
            "hours": self.truck_hours,
            "depot": self.depot,
            "spare_bikes": self.spare_bikes,
        }

    def all_prices(self, dissatisfaction: Dissatisfaction = EXCESS_TIME) -> dict[str, float]:
        """The prices by name. One that is not given takes the default of the `targets` command.

        The defaults are in seconds. If the riders' `dissatisfaction` has another unit, they are
        converted, so that each is worth as many typical failures as before.
        """
        in_seconds = dissatisfaction.per_second == 1
        second = 1 if in_seconds else typical_failure(dissatisfaction) / _TYPICAL_DELAY
        return {
            name: second * usual if (given := getattr(self, name)) is None else given
            for name, usual in DEFAULT_PRICES.items()
        }

    def prices(self, dissatisfaction: Dissatisfaction = EXCESS_TIME) -> Prices:
        """`all_prices`, without the price of a truck that goes out."""
        prices = self.all_prices(dissatisfaction)
        return Prices(*(prices[name] for name in Prices._fields))
