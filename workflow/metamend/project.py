"""Another name for metamend.cli.project, which programs may import."""

from metamend.cli.project import CONFIG, SHEET, for_example, for_table

__all__ = ["CONFIG", "SHEET", "for_example", "for_table"]
