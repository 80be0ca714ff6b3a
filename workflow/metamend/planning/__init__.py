"""From a config to the jobs of a run. Importing this loads no numerical library."""
