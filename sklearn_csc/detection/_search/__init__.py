"""The second stage of a diagnosis: from lines to the source of each.

In go a `Record` and what is known of its machine. `search_record` measures the shaft's speed, then
gives each family of lines to a shaft, its teeth, the mains, a fault, or nothing known. Out comes
the `Evidence` for each fault and each unknown rhythm. Nothing here says how much is too much.
"""

from ._combs import Comb, combs_of, search
from ._evidence import Evidence
from ._known import Coincidence
from ._record_search import Search, Settings, search_record
from ._removal import MAIN_LOBE, erase, line_reach
from ._shaft import ShaftReading, measure_shaft
from ._strangers import HUM
from ._strength import Strength, line_areas, robust_strength
from ._views import share_windows

__all__ = [
    "HUM",
    "MAIN_LOBE",
    "Coincidence",
    "Comb",
    "Evidence",
    "Search",
    "Settings",
    "ShaftReading",
    "Strength",
    "combs_of",
    "erase",
    "line_areas",
    "line_reach",
    "measure_shaft",
    "robust_strength",
    "search",
    "search_record",
    "share_windows",
]
