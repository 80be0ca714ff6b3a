"""`python -m metamend` is the `metamend` command."""

from metamend.cli import main

main(prog_name="metamend")
