"""The contract between a model and its components: a horizon in, a block and an audit out."""

from flexbook.component.audit import Audit
from flexbook.component.bank import Bank
from flexbook.component.block import Block
from flexbook.component.custom import Component
from flexbook.component.horizon import Horizon

__all__ = ["Audit", "Bank", "Block", "Component", "Horizon"]
