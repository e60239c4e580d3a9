"""A plant's routine: diagnosing many files, and following each measuring point over time.

In go paths, manifests and stored results. Out come results, one for each channel, and histories.
`_manifest` and `_tasks` say what is asked of each file, `_batch` diagnoses it in `_workers`,
`_results` stores the answer, and `_history` follows each sensor by the dates from `_times`.
"""

from ._batch import HealthyResults as HealthyResults
from ._batch import diagnose_all as diagnose_all
from ._history import History as History
from ._history import histories_of as histories_of
from ._manifest import read_manifest
from ._manifest import read_tasks as read_tasks
from ._results import Basis as Basis
from ._results import Result as Result
from ._results import find_crosstalk as find_crosstalk
from ._results import holds_results as holds_results
from ._results import json_lines as json_lines
from ._results import read_results
from ._results import read_stored as read_stored
from ._tasks import Acquisition as Acquisition
from ._tasks import Parts as Parts
from ._tasks import Task as Task
from ._tasks import expand as expand
from ._times import seconds as seconds

__all__ = ["read_manifest", "read_results"]
