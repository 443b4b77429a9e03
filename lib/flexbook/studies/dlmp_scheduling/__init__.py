"""Fleets of air conditioners and cars that move their own price, after Wang, Li and others (2021)."""

from flexbook.studies.dlmp_scheduling.case import DlmpSchedulingCase
from flexbook.studies.dlmp_scheduling.formulation import build_model, gather_system
from flexbook.studies.dlmp_scheduling.method import solve
from flexbook.studies.dlmp_scheduling.result import DlmpSchedulingResult

CASE = DlmpSchedulingCase
validate = gather_system

__all__ = ["DlmpSchedulingCase", "DlmpSchedulingResult", "build_model", "solve"]
