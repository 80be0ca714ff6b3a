"""What every test process shares."""

import gc

# As in a job: importing and compiling make millions of objects, and few of them are garbage.
gc.set_threshold(100_000)
