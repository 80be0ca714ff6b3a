"""Pickles of earlier releases look for `Study` and `Reading` here."""

from metamend.study import Reading, Study

__all__ = ["Reading", "Study"]
