"""Cyclic spectral coherence maps.

`spectral_coherence` maps one record. Other packages map many onto one pair of axes in two steps::

    grid = make_grid(n_times, fs, ..., segment_length=None, cyclic_unit="hz", speeds=speeds)
    mapper = Mapper(grid, estimator, trim, pairs_per_frame)
    maps, dead = mapper.maps(rows, n_threads, speeds)

`make_grid` checks the options and fixes the window and both axes. In orders its defaults depend on
`speeds`, so keep the `Grid`, which pickles. `rows` has shape (signals, time), of any length that
holds two frames. `speeds` has a number or a `Speed` for each row, and is ignored in Hz.

Only `spectral_coherence` warns by itself. Before a batch, call ``grid.warn_of_blind_spots()``, or
``mapper.grid_for(n_times, speeds).warn_of_blind_spots()`` for rows unlike the grid's, and
``mapper.warn_if_slow(samples_in_all)``.

Below that, `make_estimator` gives the maps of single segments of exactly ``grid.n_times`` samples,
and `EqualAngles` takes rows of frames from equal times to equal angles.

To read the source, start at `_spectral_coherence`. It takes its axes from `_grid` and the shaft's
angle from `_rotation`, calls one of `_estimators`, and returns the class in `_map`. The estimators
rest on `_frames` (short-time spectra), `_pairs` (the shifted spectra Y and X), `_zoom` (transforms
along time) and `_interpolation`.
"""

from ._estimators import Estimator as Estimator
from ._estimators import RankEnvelope as RankEnvelope
from ._estimators import make_estimator as make_estimator
from ._frames import EqualAngles as EqualAngles
from ._frames import median as median
from ._grid import Grid as Grid
from ._grid import band_rows as band_rows
from ._grid import hann as hann
from ._grid import make_grid as make_grid
from ._grid import warn_of_long_window as warn_of_long_window
from ._map import CoherenceMap
from ._map import amplitude_ratio as amplitude_ratio
from ._map import harmonic_columns as harmonic_columns
from ._map import harmonic_share as harmonic_share
from ._map import harmonics_within as harmonics_within
from ._spectral_coherence import Mapper as Mapper
from ._spectral_coherence import spectral_coherence

__all__ = ["CoherenceMap", "spectral_coherence"]
