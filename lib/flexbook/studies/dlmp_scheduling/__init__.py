"""Fleets of air conditioners and cars that move their own price, after Wang, Li and others (2021)."""

from flexbook.studies.dlmp_scheduling.case import DlmpSchedulingCase
from flexbook.studies.dlmp_scheduling.method import solve
from flexbook.studies.dlmp_scheduling.result import DlmpSchedulingResult
from flexbook.studies.dlmp_scheduling.system import gather_system

CASE = DlmpSchedulingCase
validate = gather_system

__all__ = ["DlmpSchedulingCase", "DlmpSchedulingResult", "solve"]
