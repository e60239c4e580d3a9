"""From samples to spectra: frames, equal angles, the zoom transform, and the spectra Y and X.

In go signals, a grid and, for orders, a rotation. Out come the short-time spectra that
estimators compare.
"""

from ._angles import EqualAngles
from ._framing import Scaled, centre_and_scale, for_each_spectrum_block, median
from ._kaiser import KaiserBessel, chebyshev_nodes
from ._pair_source import PairSource
from ._pairs import (
    SPAN,
    Nodes,
    Tile,
    fill_pair,
    load_four,
    multiply,
    multiply_conjugate,
    read_next_column,
    read_pair,
    read_phasor,
    read_taps,
)
from ._zoom import Zoom, fft_size, make_zoom

__all__ = [
    "SPAN",
    "EqualAngles",
    "KaiserBessel",
    "Nodes",
    "PairSource",
    "Scaled",
    "Tile",
    "Zoom",
    "centre_and_scale",
    "chebyshev_nodes",
    "fft_size",
    "fill_pair",
    "for_each_spectrum_block",
    "load_four",
    "make_zoom",
    "median",
    "multiply",
    "multiply_conjugate",
    "read_next_column",
    "read_pair",
    "read_phasor",
    "read_taps",
]
