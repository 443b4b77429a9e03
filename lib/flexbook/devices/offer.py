"""Units that offer MW at a price and Mvar for free, after (26) of Wang, Li and others (2021)."""

from collections.abc import Sequence

import cvxpy as cp
import numpy as np

from flexbook.component.audit import Audit
from flexbook.component.bank import Bank, VariableValues
from flexbook.component.block import Block
from flexbook.component.horizon import Horizon
from flexbook.schema import Compensator, Microturbine, Photovoltaic

Unit = Photovoltaic | Microturbine | Compensator


class Offers(Bank[Unit]):
    kind, noun = "units", "unit"
    honours = (*Photovoltaic.model_fields, *Microturbine.model_fields, *Compensator.model_fields)

    def __init__(self, specs: Sequence[Unit], horizon: Horizon) -> None:
        super().__init__(specs, horizon)
        steps = horizon.steps
        self.offers = [
            spec.offer(steps, horizon.confidence) if isinstance(spec, Photovoltaic) else spec.offer(steps)
            for spec in specs
        ]

    def _rows(self, values: list) -> np.ndarray:
        return np.vstack([self.horizon.series(each) for each in values])

    def build(self) -> Block:
        mw, mvar = cp.Variable(self.shape, nonneg=True), cp.Variable(self.shape)
        least, most = (
            self._rows([offer.mvar[side] for offer in self.offers])
            + cp.multiply(self._rows([offer.mvar_per_mw[side] for offer in self.offers]), mw)
            for side in (0, 1)
        )
        constraints = {
            "most MW": mw <= self._rows([offer.max_mw for offer in self.offers]),
            "least Mvar": mvar >= least,
            "most Mvar": mvar <= most,
        }
        return Block({"mw": mw, "mvar": mvar}, constraints, mw, self.paid(self.series("price"), mw), mvar)

    def audit(self, values: VariableValues) -> Audit:
        mw, mvar = values["mw"], values["mvar"]
        over_mw, over_mvar = np.empty(self.shape), np.empty(self.shape)
        for row, (active, reactive) in enumerate(zip(mw, mvar, strict=True)):
            offer = self.offers[row // self.horizon.scenarios]
            low, high = (offer.mvar[side] + offer.mvar_per_mw[side] * active for side in (0, 1))
            over_mw[row] = np.maximum(active - offer.max_mw, -active)
            over_mvar[row] = np.maximum(low - reactive, reactive - high)
        cost = self.hours * (self.series("price") * mw).sum(axis=1)
        return Audit({"MW": over_mw, "Mvar": over_mvar}, mw, cost, mvar, {"mw": mw, "mvar": mvar})
