"""A plant's routine: diagnosing many files, and following each measuring point over time.

In go paths, manifests and stored results. Out come results, one for each channel, and trends.
"""

from ._baseline import Baseline as Baseline
from ._batch import diagnose_all as diagnose_all
from ._echo import find_echoes as find_echoes
from ._examine import SetupError as SetupError
from ._files import expand as expand
from ._manifest import read_manifest
from ._manifest import read_tasks as read_tasks
from ._points import follow_points as follow_points
from ._result import Result as Result
from ._sought import Sought as Sought
from ._source import Source as Source
from ._stored import FORMAT_VERSION as FORMAT_VERSION
from ._stored import holds_results as holds_results
from ._stored import read_results
from ._stored import read_stored as read_stored
from ._task import Task as Task
from ._times import seconds as seconds
from ._trend import Trend as Trend

__all__ = ["read_manifest", "read_results"]
