"""Another name for metamend.cli.launch, which programs may import."""

from metamend.cli.launch import command, launch

__all__ = ["command", "launch"]
