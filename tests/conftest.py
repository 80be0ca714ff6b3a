"""What every test process shares."""

import gc
import os

# Idle BLAS threads would spin on the core of the other test process.
os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")

# As in a job: importing and compiling make millions of objects, and few of them are garbage.
gc.set_threshold(100_000)
