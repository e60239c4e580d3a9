"""Random layouts must read back, and randomly damaged files give a result or a ValueError."""

import gzip
import warnings
from datetime import datetime, timedelta

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.io import savemat

from sklearn_csc.io import read_recording

from .formats.test_lvm import FILE_HEADER, segment
from .text.test_instruments import LAYOUTS
from .writers import uff_set, write_tdms, write_wav

START = datetime(2024, 2, 29, 23, 59, 59, 990_000)
CLOCKS = {
    "time (s)": lambda t: f"{t:.9f}",
    "Zeit [ms]": lambda t: f"{t * 1000:.6f}",
    "timestamp": lambda t: f"{START + timedelta(seconds=t):%Y-%m-%dT%H:%M:%S.%f}",
    "Date time": lambda t: f"{START + timedelta(seconds=t):%d/%m/%Y_%H:%M:%S.%f}",
}
TITLES = [
    "Pump 3",
    "Operator: n/a",
    "# exported 2024-03-01 10:00",
    "",
    "Gain{0}2.5",
    "Range = 16 g",
]
FOOTERS = [[], [], ["", "End of export"], ["Overload:{0}no", "Peak:{0}3.5"], ["# closed"]]


def random_layout(rng):
    """Return a file's bytes, and the samples, the rate and the names that it holds."""

    def pick(*options):
        return options[rng.integers(len(options))]

    data = rng.normal(size=(rng.integers(1, 5), rng.integers(30, 400))) * 10.0 ** rng.integers(
        -3, 5
    )
    form, fs = pick("{!r}", "{:.6f}", "{:+.5E}"), pick(1000, 2048, 12000, 25600, 44100)
    columns = [[form.format(value) for value in row] for row in data.tolist()]
    data = np.array(columns, float)
    headings = list(names := tuple(f"{pick('acc', 'Lager ä', 'CH')}{i}" for i in range(len(data))))
    above = [pick(*TITLES) for _ in range(rng.integers(4))]
    if clock := pick(None, *CLOCKS):
        place = pick(0, 0, len(columns))
        columns.insert(place, [CLOCKS[clock](i / fs) for i in range(data.shape[1])])
        headings.insert(place, clock)
    else:
        above.insert(0, pick(f"Sample rate: {fs} Hz", f"fs{{0}}{fs}", f"dt = {1 / fs:.9e} s"))
    if pick(False, False, True):
        columns.insert(0, list(map(str, range(data.shape[1]))))
        headings.insert(0, "index")
    delimiter, decimal, quote = pick(*",;\t| "), pick(*"..,"), pick("", "", '"')
    if delimiter == decimal or (delimiter == " " and " " in "".join(headings)):
        quote = '"'
    end = pick("", "", delimiter)
    rows = [
        headings,
        *([cell.replace(".", decimal) for cell in row] for row in zip(*columns, strict=True)),
    ]
    lines = [delimiter.join(quote + cell + quote for cell in row) + end for row in rows]
    around = [[line.format(delimiter) for line in part] for part in (above, pick(*FOOTERS))]
    text = pick("\n", "\r\n", "\r").join(around[0] + lines + around[1] + pick([], [""]))
    content = text.encode(pick("utf-8", "utf-8-sig", "utf-16", "cp1252"))
    return pick(bytes, bytes, gzip.compress)(content), data, fs, names


@pytest.mark.parametrize("seed", range(24))
def test_random_layouts_read_back(save, seed):
    content, data, fs, names = random_layout(np.random.default_rng(seed))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*is no part of the table")
        recording = read_recording(save(content))
    assert (recording.channels, recording.fs) == (names, pytest.approx(fs, rel=1e-3))
    assert_array_equal(recording.data, data)


def sound_files(folder, noise):
    """Return a small file for each of our own parsers."""
    x, path = noise[0, :40], folder / "sound"
    variables = {
        "s": {"x": x, "fs": 100.0, "c": np.array(["text", x], object)},
        "t": np.arange(40) / 9,
    }
    files = [
        (FILE_HEADER + segment(noise[:, :30], x=0) * 2).encode(),
        uff_set(x) + uff_set(x, binary=True),
    ]
    for write in (
        lambda file: savemat(file, variables),
        lambda file: savemat(file, variables, do_compression=True),
        lambda file: np.save(file, np.rec.fromarrays([np.arange(40) / 9, x], names="t,x")),
        lambda file: np.savez(file, x=x, fs=100),
        lambda _: write_wav(path, x.tobytes()[:120], bits=24, n_channels=2),
        lambda _: write_tdms(path, *[[("g", "x", x, {"wf_increment": 0.001})]] * 2),
    ):
        with path.open("wb") as file:
            write(file)
        files.append(path.read_bytes())
    texts = [content.splitlines(keepends=True) for content, *_ in LAYOUTS.values()]
    return files * 4 + ["".join(lines[:45] + lines[-5:]).encode() for lines in texts]


def damaged(content, rng):
    content = bytearray(content)
    pieces = [*b'\n , ; " - . : e 0 \0 \xff\xff\xff\x7f 1e999 nan #'.split(b" "), b" ", b"9" * 400]
    for _ in range(rng.integers(1, 5)):
        start = int(len(content) * rng.random() ** 2)  # mostly in the header
        piece = [rng.bytes(1), pieces[rng.integers(len(pieces))], b"", content[:start][-40:]][
            rng.integers(4)
        ]
        content[
            start : start
            + rng.choice([0, len(piece), len(piece), 7, 10**6], p=[0.2, 0.3, 0.3, 0.15, 0.05])
        ] = piece
    return bytes(content)


@pytest.mark.parametrize("seed", range(2))
def test_damaged_files_give_a_result_or_a_value_error(tmp_path, save, noise, seed):
    rng, outcomes = np.random.default_rng(seed), set()
    for content in sound_files(tmp_path, noise):
        path = save(damaged(content, rng))
        try:
            with warnings.catch_warnings(action="error"):
                warnings.simplefilter("ignore", UserWarning)
                recording = read_recording(path, fs=[None, 1000][rng.integers(2)])
        except ValueError as error:
            assert str(error).startswith(str(path)) and str(error).endswith(".")  # noqa: PT017, PT018
            outcomes.add("refused")
        else:
            assert np.isfinite(recording.data).all()
            assert recording.data.size and 0 < recording.fs < np.inf  # noqa: PT018
            outcomes.add("read")
    assert outcomes == {"read", "refused"}
