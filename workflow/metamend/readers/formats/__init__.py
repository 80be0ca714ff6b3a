"""One module per tool. Its `read` returns a Layout, or None if the file is not its own."""
