"""Another name for parts of metamend.writers, which programs may import."""

from metamend.writers.layout import users_layout
from metamend.writers.tables import SUFFIXES, check_format, inert, write_table

__all__ = ["SUFFIXES", "check_format", "inert", "users_layout", "write_table"]
