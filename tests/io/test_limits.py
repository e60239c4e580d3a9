"""Limits on size, line length and nesting, and what reading costs in memory."""

import gzip
import importlib
import pickle
import tracemalloc
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

from sklearn_csc.io import _input, _limits, read_recording

from .writers import (
    edit_xlsx,
    nested_mat,
    write_hdf5,
    write_mat5,
    write_mat73,
    write_tdms,
    write_wav,
    write_xlsx,
)


@pytest.mark.parametrize("compressed", [False, True])
def test_nested_cells(tmp_path, noise, compressed):
    path = write_mat5(tmp_path / "x", nested_mat(20, noise[0]), compressed)
    assert read_recording(path, fs=100).data.tolist() == noise[:1].tolist()
    with pytest.raises(ValueError, match="limit of 32 levels of nesting"):
        read_recording(write_mat5(path, nested_mat(20_000, noise[0]), compressed), fs=100)


def test_nested_groups(tmp_path, noise):
    with pytest.raises(ValueError, match="limit of 32 levels of nesting"):
        read_recording(write_hdf5(tmp_path / "x", {"g/" * 40 + "x": noise[0]}), fs=100)


@pytest.mark.parametrize("start", ["", "a\n0.5\n", "0.5\n" * 100])
@pytest.mark.parametrize("character", "1 x")
def test_an_endless_line(save, start, character):
    path = save(gzip.compress((start + character * 2**22).encode(), 1))
    with pytest.raises(ValueError, match="limit of 1,048,576 characters in a line"):
        read_recording(path, fs=100)


def test_an_endless_line_of_samples(save, monkeypatch):
    monkeypatch.setattr(_limits, "CHANNEL_LINE", replace(_limits.CHANNEL_LINE, most=10_000))
    with pytest.raises(ValueError, match="line 1 exceeds the limit of 10,000"):
        read_recording(save("0.5,1.5," * 2000), fs=100)


def test_a_small_file_that_states_a_huge_array(tmp_path):
    with pytest.importorskip("h5py").File(tmp_path / "x", "w") as file:
        file.create_dataset("x", (2**40,), "f4", chunks=(1024,))
    with pytest.raises(ValueError, match="limit of 2,147,483,648 samples"):
        read_recording(tmp_path / "x", fs=100)


def test_lack_of_memory_is_not_called_damage(tmp_path, monkeypatch):
    def refuse(*_):
        raise MemoryError

    path = write_wav(tmp_path / "x", bytes(800), bits=16)
    with monkeypatch.context() as patch, pytest.raises(MemoryError) as caught:  # noqa: PT012
        patch.setattr(np, "empty", refuse)
        read_recording(path)
    error = pickle.loads(pickle.dumps(caught.value))
    assert isinstance(error, ValueError)
    assert "not enough memory" in str(error)
    assert "--channel" in str(error)


WRITERS = {
    "wav": lambda path, x: write_wav(path, x.T.tobytes(), bits=16, n_channels=len(x)),
    "npy": lambda path, x: np.save(path, x.T.copy()),
    "mat": lambda path, x: savemat(path, {"x": x}, appendmat=False),
    "mat73": lambda path, x: write_mat73(path, {"x": x}),
    "tdms": lambda path, x: write_tdms(path, [("g", f"c{i}", row, {}) for i, row in enumerate(x)]),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_only_the_chosen_channel_is_held(tmp_path, kind):
    samples = np.tile(np.random.default_rng(0).integers(-99, 99, (32, 1000), np.int16), 400)
    WRITERS[kind](path := tmp_path / f"x.{kind}", samples)
    tracemalloc.start()
    data = read_recording(path, channel=5, fs=8000).data
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.array_equal(np.sign(data[0]), np.sign(samples[5]))
    assert peak < 2 * data.nbytes + 2**22 < samples.nbytes


def peak_of(path, **options):
    tracemalloc.start()
    data = read_recording(path, fs=1000, **options).data
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return data.tolist(), peak


@pytest.mark.parametrize(("channel", "most"), [("x", 2**19), (0, 2**22)])
@pytest.mark.parametrize("kind", ["mat", "npz"])
def test_a_variable_that_is_not_chosen_stays_packed(tmp_path, noise, kind, channel, most):
    variables, path = {"x": noise[0], "big": np.zeros(2**22, "i1")}, tmp_path / f"x.{kind}"
    if kind == "mat":
        savemat(path, variables, do_compression=True)
    else:
        np.savez_compressed(path, **variables)
    data, peak = peak_of(path, channel=channel)
    assert data == noise[:1].tolist()
    assert peak < most


@pytest.mark.parametrize("kind", ["mat", "npz"])
def test_the_checksum_of_a_chosen_variable_is_tested(tmp_path, kind):
    x, path = np.random.default_rng(0).integers(0, 256, 300_000, "u1"), tmp_path / f"x.{kind}"
    savemat(path, {"x": x}, do_compression=True) if kind == "mat" else np.savez(path, x=x)
    content = bytearray(path.read_bytes())
    content[200_000] ^= 1
    path.write_bytes(content)
    with pytest.raises(ValueError, match="damaged"):
        read_recording(path, fs=100)


def test_a_workbook_costs_only_what_its_filled_cells_need(tmp_path, noise):
    changes = {
        b'r="A1" t="n"': b'r="A1" t="s"',
        b"</row>": b'<c r="XFD1" s="0"/></row>',
        b"</sheetData>": b'<row r="9000000"/></sheetData>',
    }
    path = write_xlsx(tmp_path / "x", {"run": [[0], *noise[0, :, None].tolist()]})
    data, peak = peak_of(edit_xlsx(path, "<si><t>acc</t></si>" * 200_000, changes))
    assert data == noise[:1].tolist()
    assert peak < 2**21


@pytest.mark.parametrize("filler", [b"\n", b"\0", b"# remark\n"])
def test_text_that_unpacks_past_the_limit(save, monkeypatch, filler):
    monkeypatch.setattr(_limits, "BYTES", replace(_limits.BYTES, most=100_000))
    with pytest.raises(ValueError, match="unpacked, the file exceeds the limit of 100,000"):
        read_recording(save(gzip.compress(b"0.5\n1.5\n" * 200 + filler * 100_000)), fs=100)


def test_scratch_space_on_disk(save, noise, monkeypatch):
    monkeypatch.setattr(_input, "_IN_MEMORY", 100)
    path = save("".join(f"{a},{b}\n" for a, b in noise.T))
    assert read_recording(path, fs=100).data.tolist() == noise.tolist()


def test_the_benchmark_times_one_table_in_every_layout(save, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "examples" / "benchmarks")
    layouts = importlib.import_module("reading").layouts(3000).values()
    plain, *others = (read_recording(save(text)) for text in layouts)
    assert len(others) == 3
    assert all(one.fs == 25_600 and np.array_equal(one.data, plain.data) for one in others)
