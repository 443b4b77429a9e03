"""Demand that is given."""

import cvxpy as cp

from flexbook.component.audit import Audit
from flexbook.component.bank import Bank, VariableValues
from flexbook.component.block import Block
from flexbook.schema import Load


class Loads(Bank[Load]):
    kind, noun, consumer = "loads", "load", True
    honours = tuple(Load.model_fields)

    def build(self) -> Block:
        mw = self.series("mw")
        return Block({"mw": cp.Constant(mw)}, {}, cp.Constant(-mw), mvar=cp.Constant(-self.series("mvar")))

    def audit(self, values: VariableValues) -> Audit:
        mw, mvar = self.series("mw"), self.series("mvar")
        return Audit({}, -mw, mvar=-mvar, columns={"mw": mw, "mvar": mvar})
