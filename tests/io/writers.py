"""Write small files in the binary formats."""

import struct
import zipfile
import zlib

import numpy as np
import pytest


def write_wav(path, frames, *, bits, n_channels=1, fs=8000, code=1):
    block = n_channels * bits // 8
    chunks = [
        (b"fmt ", struct.pack("<HHIIHH", code, n_channels, fs, fs * block, block, bits)),
        (b"bext", b"odd"),
        (b"data", frames),
    ]
    body = b"WAVE" + b"".join(
        name + struct.pack("<I", len(data)) + data + b"\0" * (len(data) % 2)
        for name, data in chunks
    )
    path.write_bytes(b"RIFF" + struct.pack("<I", len(body)) + body)
    return path


def write_mat73(path, variables):
    h5py = pytest.importorskip("h5py")

    def put(group, name, value):
        if isinstance(value, dict):
            kind, node = "struct", group.create_group(name)
            for field, child in value.items():
                put(node, field, child)
        elif isinstance(value, list):
            store = group.file.require_group("#refs#")
            references = [[put(store, str(len(store)), child).ref] for child in value]
            kind, node = "cell", group.create_dataset(name, data=references, dtype=h5py.ref_dtype)
        elif isinstance(value, str):
            kind, node = (
                "char",
                group.create_dataset(name, data=np.uint16([[ord(c)] for c in value])),
            )
        else:
            array = np.atleast_2d(value).T
            if np.iscomplexobj(array):
                array = np.rec.fromarrays([array.real, array.imag], names="real,imag")
            kind, node = "double", group.create_dataset(name, data=array)
        node.attrs["MATLAB_class"] = np.bytes_(kind)
        return node

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            put(file, name, value)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return path


def write_tdms(path, *segments):
    """Write segments, each a list of (group, name, values, properties)."""
    nptdms = pytest.importorskip("nptdms")
    with nptdms.TdmsWriter(str(path)) as writer:
        for segment in segments:
            writer.write_segment([nptdms.ChannelObject(*channel) for channel in segment])
    return path


def uff_set(values, *, title="NONE", node=1, step=1 / 2048, times=None, kind=1, binary=False):
    """Return a data set 58 in single precision."""
    numbers = np.float32(values if times is None else np.c_[times, values].ravel())
    mark = f"{58:6}b{1:6}{2:6}{11:12}{numbers.nbytes:12}{0:6}{0:6}{0:12}{0:12}"
    lines = ["    -1", mark if binary else "    58", title, *["NONE"] * 4]
    lines.append(f"{kind:5}{0:10}{0:5}{0:10} {'NONE':10}{node:10}{3:4} {'NONE':10}{0:10}{0:4}")
    lines.append(f"{2:10}{len(values):10}{int(times is None):10}{0:13.5E}{step:13.5E}{0:13.5E}")
    lines += [f"{axis:10}{0:5}{0:5}{0:5} {'NONE':20} {'NONE':20}" for axis in (17, 12, 0, 0)]
    rows = ["".join(f"{x:13.5E}" for x in numbers[i : i + 6]) for i in range(0, len(numbers), 6)]
    body = numbers.tobytes() if binary else "\n".join([*rows, ""]).encode()
    return "\n".join([*lines, ""]).encode() + body + b"    -1\n"


def write_hdf5(path, datasets, **attributes):
    """Write data sets by their paths. `attributes` maps a path, with _ for /, to a dict."""
    with pytest.importorskip("h5py").File(path, "w") as file:
        for name, value in datasets.items():
            file[name] = value
        for name, values in attributes.items():
            file[name.replace("_", "/")].attrs.update(values)
    return path


def write_parquet(path, columns, metadata=None):
    table = pytest.importorskip("pyarrow").table(columns, metadata=metadata)
    pytest.importorskip("pyarrow.parquet").write_table(table, path, row_group_size=2**16)
    return path


def write_xlsx(path, sheets):
    book = pytest.importorskip("openpyxl").Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def write_audio(path, samples, kind, subtype):
    pytest.importorskip("soundfile").write(path, samples, 8000, subtype, format=kind)
    return path


def nested_mat(depth, values):
    """Return a MAT variable of one vector inside `depth` cells."""

    def element(kind, data):
        return struct.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)

    def header(kind, length):
        flags, shape = struct.pack("<II", kind, 0), struct.pack("<ii", 1, length)
        return element(6, flags) + element(5, shape) + element(1, b"x")

    vector, cell = element(14, header(6, len(values)) + element(9, values.tobytes())), header(1, 1)
    sizes = (len(vector) + len(cell) + level * (len(cell) + 8) for level in reversed(range(depth)))
    return b"".join(struct.pack("<II", 14, size) + cell for size in sizes) + vector


def write_mat5(path, content, compressed=False):
    if compressed:
        content = struct.pack("<II", 15, len(packed := zlib.compress(content))) + packed
    path.write_bytes(b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM" + content)
    return path


def edit_xlsx(path, strings, changes):
    """Give a workbook shared strings, as Excel does, and replace some bytes in all its parts."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    kind = b"application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
    entry = b'<Override PartName="/xl/sharedStrings.xml" ContentType="%b"/></Types>' % kind
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("xl/sharedStrings.xml", f"<sst>{strings}</sst>")
        for name, content in parts.items():
            for old, new in (changes | {b"</Types>": entry}).items():
                content = content.replace(old, new)
            archive.writestr(name, content)
    return path
