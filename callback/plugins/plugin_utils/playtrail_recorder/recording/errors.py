"""Names an error in a warning."""

from __future__ import annotations

import os


def describe(error: BaseException) -> str:
    """By type and place only. Its message may quote a secret."""
    trace = error.__traceback__
    while trace and trace.tb_next:
        trace = trace.tb_next
    place = f" at {os.path.basename(trace.tb_frame.f_code.co_filename)}:{trace.tb_lineno}" if trace else ""
    return type(error).__name__ + place


def fault_warning(error: BaseException) -> str:
    return f"The record of this run may have gaps, because the recorder failed ({describe(error)})."
