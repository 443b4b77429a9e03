"""What a long solve has to say for itself. The command line shows the latest line."""

import logging

log = logging.getLogger("flexbook")


def report_gap(work: str, best: float | None, bound: float) -> None:
    if best is None or not abs(best) < float("inf"):
        log.info("%s, no answer yet", work)
    elif abs(bound) < float("inf"):
        log.info("%s, gap %.2g%%", work, 100 * abs(bound - best) / max(abs(best), 1e-6))
