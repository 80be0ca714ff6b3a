"""The public functions. They, the commands and the workflow's jobs share one function per step."""
