"""Recognise a file's format from its first bytes, and call the reader for that format.

Each reader takes the open file and returns its channels, with whatever it says of their rate. A
format that is known but not read is refused by its name, with a way to convert it.
"""

import importlib
import io
import re
import zipfile
from typing import IO, cast

from .. import _limits
from .._channel import Channel
from .._input import Input, Scratch, encoding_of, parsing, read_at

# A line of -1 and the number of a data set. Its five titles may be whole numbers, but no more.
_UFF = (
    rb"(\xef\xbb\xbf)?\s{0,200} {4}-1 *[\r\n]+ {1,5}\d+(b[ \d]*| *)[\r\n]"
    rb"(\s*+-?\d++ *+[\r\n]){0,5}+\s*+(?!-?\d++ *+([\r\n]|$))\S"
)
# A reader is imported when a file needs it, which keeps the command's start short.
_SIGNATURES = {
    rb"(RIFF|RIFX|RF64|BW64)....WAVE": "_audio.read_wav",
    rb"fLaC|riff\x2e\x91\xcf\x11": "_audio.read_audio",
    rb"MATLAB 7\.3 MAT-file|.{124}(\x00\x02IM|\x02\x00MI)": "_hdf5.read_mat73",
    rb"MATLAB 5\.0 MAT-file|.{124}(\x00\x01IM|\x01\x00MI)": "_mat.read_mat5",
    rb"(.{512}|.{1024}|.{2048}|.{4096})?\x89HDF\r\n": "_hdf5.read_hdf5",
    rb"\x93NUMPY": "_arrays.read_npy",
    rb"PK(\x03\x04|\x05\x06)": "_arrays.read_npz",
    rb"\xd0\xcf\x11\xe0|\x09[\0\2\4\x08][\4\6\x08\x10]\0": "_excel.read_xls",
    rb"PAR1[\x00-\x1f]": "_parquet.read_parquet",
    rb"TDSm": "_tdms.read_tdms",
    _UFF: "_uff.read_uff",
}
LVM_HEADINGS = r'(?i)[\r\n]"?X_Value"? *([\t,;])'
_TEXT = "._text.read_text"
_COMPRESSIONS = {rb"\x1f\x8b": "gzip", rb"BZh\d1AY": "bz2", rb"\xfd7zXZ": "lzma"}
_UNSUPPORTED = {
    rb"TDSh": "a TDMS index, which holds no samples. Read the .tdms file beside it",
    b"|".join(_COMPRESSIONS): "a file that is compressed twice. Unpack it first",
    rb"7z\xbc\xaf|Rar!|.{257}ustar[\0 ]": "a 7z, RAR or tar archive. Unpack it first",
    rb"\x28\xb5\x2f\xfd|\x04\x22\x4d\x18": "a Zstandard or LZ4 archive. Unpack it first",
    rb"\x80[\x02-\x05]": "a Python pickle, which is unsafe to load. Save it with numpy.savez",
    rb"OggS|ID3[\2-\4]|\xff[\xf1-\xfb].\W": "lossy audio, such as MP3 or Ogg. Export WAV or FLAC",
    rb"\0\0..ftyp": "MP4 or M4A audio, which is mostly lossy. Export the original as WAV or FLAC",
    rb"FORM....AIF[FC]|\.snd\0|caff\0": "AIFF, AU or CAF audio. Convert it to WAV or FLAC",
    rb"Octave-1-[LB]": "Octave's binary format. Save the variables with `save -v7`",
    rb"CDF[\1\2\5]": "netCDF 3. Convert it to netCDF 4, as with `nccopy -k nc4`",
    rb"ARROW1|FEA1|\xff{4}..\0\0": "an Arrow or Feather table. Save it as Parquet",
    rb"SQLite format 3": "an SQLite database. Export the table as CSV",
    rb"RD[XA][23]\n|X\n\0\0\0": "a file of R. Save the signals with write.csv",
    rb"(MDF     |UnFinMF )\d": "an ASAM MDF measurement. Export it as CSV, MAT or Parquet",
    rb"\|CF,\d": "an imc FAMOS measurement. Export it as CSV or MAT",
    rb"%PDF-|\x89PNG|\xff\xd8\xff": "a PDF document or a picture. Export the samples themselves",
    rb"version https://git-lfs": "a Git LFS pointer. Fetch the recording with `git lfs pull`",
    rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype|html|\?xml)": "a web page or XML. Export the recording",
}


class _Unpacking(io.RawIOBase):
    """A compressed file's content, with the library's errors worded as ours."""

    def __init__(self, stream: IO[bytes], kind: str) -> None:
        self._stream, self._kind = stream, kind

    def seek(self, position: int, whence: int = 0) -> int:
        with parsing(self._kind):
            return self._stream.seek(position, whence)

    def read(self, size: int = -1) -> bytes:
        with parsing(self._kind):
            data = self._stream.read(size)
        _limits.BYTES.check(self._stream.tell(), "unpacked, the file")
        return data


def read_channels(file: Input) -> list[Channel]:
    """Return the channels of a file in any known format."""
    start = read_at(file.file, 0, 2**16)
    compression = next((name for mark, name in _COMPRESSIONS.items() if re.match(mark, start)), "")
    if compression:
        file.file.seek(0)
        stream = file.stack.enter_context(importlib.import_module(compression).open(file.file))
        file.file = cast(IO[bytes], _Unpacking(stream, compression))
    start, offset = read_at(file.file, 0, 2**16), 0
    if start.startswith(b"ID3"):  # a tag, whose size is in four bytes of seven bits
        end = 10 + sum(byte << 7 * place for place, byte in enumerate(start[9:5:-1]))
        if (behind := read_at(file.file, end, 12)).startswith((b"fLaC", b"RIFF")):
            start, offset = behind, end
    reader = _reader_for(start, file.path.suffix.lower())
    if offset or (compression and reader != _TEXT):  # only text can be read as it is unpacked
        content = Scratch(file.stack)
        while data := read_at(file.file, offset + content.size, 2**20):
            content.append(data)
        file.file = content.file
    if reader == "_arrays.read_npz":
        with parsing("ZIP"), zipfile.ZipFile(file.file) as archive:
            if any(re.fullmatch(r"xl/workbook\d*\.xml", name) for name in archive.namelist()):
                reader = "_excel.read_xlsx"
    module, function = reader.rsplit(".", 1)
    return getattr(importlib.import_module(f".{module}", __package__), function)(file)


def _reader_for(start: bytes, suffix: str) -> str:
    if not start:
        raise ValueError("the file is empty. Copy or export it again.")
    for signature, reader in _SIGNATURES.items():
        if re.match(signature, start, re.DOTALL):
            return reader
    for signature, description in _UNSUPPORTED.items():
        if re.match(signature, start, re.DOTALL):
            raise ValueError(f"this is {description}.")
    text = start.decode(encoding_of(start), errors="replace").rstrip("\0")
    if len(re.findall(r"[\x00-\x08]", text)) < len(text) / 100:
        is_lvm = "***end_of_header***" in text.lower() and re.search(LVM_HEADINGS, text)
        return "_lvm.read_lvm" if is_lvm else _TEXT
    if suffix == ".mat":  # version 4 has no signature
        return "_mat.read_mat4"
    raise ValueError(
        "the file is damaged, or of an unknown binary format. Export the recording as WAV, FLAC, "
        "MAT, NPY, NPZ, HDF5, Parquet, Excel, delimited text, LVM, TDMS or UFF 58."
    )
