"""From a case to its model."""

from flexbook.errors import InputError
from flexbook.markets import TwoSettlement
from flexbook.model import Model, model_for
from flexbook.studies.portfolio.case import DEVICES, PortfolioCase


def build_model(case: PortfolioCase) -> Model:
    """The case's devices on its network, behind one bid.

    Parameters
    ----------
    case : Case
        Of the study `portfolio`.

    Returns
    -------
    Model
        Solve it with `CVaR` to apply the case's `risk`.
    """
    if not case.has_assets:
        raise InputError("the portfolio has nothing to sell or buy; add `loads` or another device", "loads")
    model = model_for(case, *DEVICES)
    model.add(TwoSettlement(**dict(case.market)))
    return model
