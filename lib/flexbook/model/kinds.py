"""Which bank builds each kind of spec, and what a spec must satisfy to join a model."""

from typing import Any

from flexbook import markets, schema
from flexbook.component import Bank, Horizon
from flexbook.component.custom import Custom
from flexbook.devices.battery import Batteries
from flexbook.devices.block_utility import Aggregators
from flexbook.devices.curtailment import CurtailableLoads
from flexbook.devices.deferrable import DeferrableLoads
from flexbook.devices.dr_seller import DrProviders
from flexbook.devices.fleet_banks import EvAggregators, HvacAggregators
from flexbook.devices.generator import Generators
from flexbook.devices.load import Loads
from flexbook.devices.offer import Offers
from flexbook.devices.quota import QuotaCustomers
from flexbook.devices.renewable import Renewables, UncertainRenewables
from flexbook.devices.shedding import SheddableLoads
from flexbook.errors import InputError
from flexbook.markets.day_ahead import DayAheadMarket
from flexbook.markets.dynamic_tariff import DynamicTariffMarket
from flexbook.markets.retail import RetailMarket
from flexbook.markets.two_settlement import TwoSettlementMarket
from flexbook.schema.scenarios import require_scenarios
from flexbook.schema.spec import Spec
from flexbook.schema.values import ScenarioValues, StepValues

BANKS: dict[type, type[Bank]] = {
    schema.Load: Loads,
    schema.CurtailableLoad: CurtailableLoads,
    schema.SheddableLoad: SheddableLoads,
    schema.DeferrableLoad: DeferrableLoads,
    schema.Aggregator: Aggregators,
    schema.HvacAggregator: HvacAggregators,
    schema.EvAggregator: EvAggregators,
    schema.QuotaCustomer: QuotaCustomers,
    schema.DrProvider: DrProviders,
    schema.Battery: Batteries,
    schema.Renewable: Renewables,
    schema.UncertainRenewable: UncertainRenewables,
    schema.Generator: Generators,
    schema.Photovoltaic: Offers,
    schema.Microturbine: Offers,
    schema.Compensator: Offers,
    markets.DayAhead: DayAheadMarket,
    markets.TwoSettlement: TwoSettlementMarket,
    markets.Retail: RetailMarket,
    markets.DynamicTariff: DynamicTariffMarket,
}
TABLES = {bank.kind for bank in BANKS.values()} | {"series", "scenarios", "components", "nodes", "lines"}
_INSTEAD = {
    "Storage": "it has no name, so use Battery",
    "Curtailment": "give it to a CurtailableLoad, as `curtail`",
    "HvacFleet": "add its `spec`",
    "EvFleet": "add its `spec`",
    "Block": "return it from the `build` method of a flexbook.Component",
    "list": "write `add(*components)`",
    "tuple": "write `add(*components)`",
}


def bank_for(spec: Any) -> type[Bank]:
    if isinstance(spec, type):
        raise InputError(f"{spec.__name__} is a class; add one of them, such as {spec.__name__}(name=...)")
    if callable(getattr(spec, "build", None)):
        return Custom
    for kind in type(spec).__mro__:
        if kind in BANKS:
            return BANKS[kind]
    usual = "add a spec of flexbook.schema, a market of flexbook.markets or a flexbook.Component"
    raise InputError(
        f"a {type(spec).__name__} is not a component; {_INSTEAD.get(type(spec).__name__, usual)}"
    )


def require_fit(spec: Any, bank: type[Bank], horizon: Horizon) -> None:
    """Every field is honoured or refused, and every series has the horizon's shape."""
    if not isinstance(spec, Spec):
        return
    if bank is not Custom:
        for field in sorted(type(spec).model_fields.keys() - {*bank.honours, "phase"}):
            if field in spec.model_fields_set or getattr(spec, field):
                raise InputError(f"is not a field that the model's {bank.kind} act on", field)
    require_shape(spec, horizon)
    bank.validate(spec, horizon)


def require_shape(spec: Spec, horizon: Horizon) -> None:
    values = list(spec.walk())
    for key, value in values:
        if isinstance(value, StepValues) and len(value) != horizon.steps:
            raise InputError(f"has {len(value)} values, but the model has {horizon.steps} steps", *key)
    if any(isinstance(value, ScenarioValues) for _, value in values):
        require_scenarios(spec, horizon.shape, "model")
