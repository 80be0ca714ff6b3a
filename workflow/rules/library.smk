import sys
from pathlib import Path

# In a checkout, use the library beside the workflow, here and in every job.
BESIDE = Path(str(workflow.current_basedir)).parent
if (BESIDE / "metamend").is_dir():
    sys.path.insert(0, str(BESIDE))
    from metamend.paths import pass_to_jobs

    pass_to_jobs()

from metamend.planning.config_file import readable
