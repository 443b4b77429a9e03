"""The three-stage model: a bid, retail prices and commitment; DR by node; each scenario's operation."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from flexbook.component import Block
from flexbook.errors import InputError
from flexbook.markets.two_settlement import TwoSettlement, TwoSettlementMarket
from flexbook.model import Model
from flexbook.model.cases import empty_model, place_section
from flexbook.model.source_loads import place_source_loads
from flexbook.network import DcGrid, build_dc_grid
from flexbook.studies.vpp_bidding.case import VppBiddingCase
from flexbook.studies.vpp_bidding.generated import with_listed_scenarios


class _AnyBestBid(TwoSettlementMarket):
    """No rule among equally good bids. One would change what a stored backtest earns on its other days."""

    def tie_cost(self, block: Block) -> None:
        return None


@dataclass(frozen=True, eq=False)
class Plant:
    case: VppBiddingCase  # with its scenarios listed
    grid: DcGrid | None

    @cached_property
    def price(self) -> np.ndarray:
        """The day-ahead price, scenarios by steps."""
        return self.case.per_scenario(self.case.market.day_ahead_price)

    def model(self, *, compact: bool = False, free_lines: bool = False) -> Model:
        """A `compact` model has the same optimum under the case's own `risk`, and is smaller.

        If no line limit binds, it can also leave out customers' DR wherever a shortage is cheaper.
        """
        case, market = self.case, TwoSettlement.model_construct(**dict(self.case.market))
        model = empty_model(case, self.grid)
        model.parts.place(market, bank=_AnyBestBid)
        for section in ("loads", "renewables", "batteries", "generators", "dr_providers"):
            place_section(model, section, getattr(case, section))
        shortage_price = case.per_scenario(market.imbalance_prices()[1]) if free_lines else None
        neutral = compact and not case.risk.cvar_weight
        place_section(model, "customers", case.customers, risk_neutral=neutral, shortage_price=shortage_price)
        if case.network is not None:
            place_source_loads(model.parts, case.network)
        return model


def gather_plant(case: VppBiddingCase) -> Plant:
    """Generate the case's scenarios if it asks for that, and read its network."""
    case = with_listed_scenarios(case)
    if not case.has_assets:
        raise InputError(
            "the plant has nothing to sell or buy; add `renewables` or another asset", "renewables"
        )
    return Plant(case, None if case.network is None else build_dc_grid(case.network, case.folder))


def build_model(case: VppBiddingCase) -> Model:
    """The plant's assets and customers behind its bid.

    Parameters
    ----------
    case : Case
        Of the study `vpp-bidding`.

    Returns
    -------
    Model
        Solve it with `CVaR` to apply the case's `risk`.
    """
    return gather_plant(case).model()
