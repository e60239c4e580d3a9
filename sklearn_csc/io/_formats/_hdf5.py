"""HDF5 files: plain ones, and MATLAB's of version 7.3."""

import pickletools
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .. import _limits
from .._channel import Array, Channel, Field
from .._input import Input, encoding_of, parsing, require
from ._arrays import Annotated, Unreadable, channels_in
from ._mat import MATLAB_OBJECT, matlab_channels

_ELSEWHERE = Unreadable("has its values in another file, which is not followed")
_MOST_LISTED = 4096  # values of a text or an attribute that are read


@dataclass(frozen=True)
class _Dataset:
    """A data set whose errors, which come when it is read, are worded as ours."""

    node: Any
    shape: tuple[int, ...]
    dtype: np.dtype
    chunks: tuple[int, ...] | None  # if they are compressed

    def __getitem__(self, index: Any) -> Any:
        with parsing("HDF5"):
            return self.node[index]


@dataclass
class _Walk:
    """Turns groups into dicts and data sets into arrays, which are not yet read."""

    h5py: Any
    n_items: int = 0
    seen: set[Any] = field(default_factory=set)

    def children(self, group: Any, depth: int) -> dict[str, Any]:
        """Return the members of a group, but no link to another file or to a node already met."""
        _limits.NESTING.check(depth)
        self.n_items += len(group)
        _limits.ITEMS.check(self.n_items)
        found = {}
        for name in group:
            link = group.get(name, getlink=True)
            if isinstance(link, self.h5py.ExternalLink):
                found[name] = _ELSEWHERE
            elif (
                isinstance(link, self.h5py.HardLink)
                and not name.startswith(("#", "_i_"))  # MATLAB's cells, and PyTables' indexes
                and self.is_new(node := group[name])
            ):
                found[name] = node
        return found

    def is_new(self, node: Any) -> bool:
        address = self.h5py.h5o.get_info(node.id).addr
        is_new = address not in self.seen
        self.seen.add(address)
        return is_new

    def plain(self, node: Any, depth: int) -> object:
        if isinstance(node, self.h5py.Group):
            members = {
                name: self.plain(child, depth + 1)
                for name, child in self.children(node, depth).items()
            }
            if "OCTAVE_NEW_FORMAT" in node.attrs:
                return [] if "bool" in str(members.get("type")) else members.get("value", [])
            return _attributes(node) | (
                _pandas(node, members) if "pandas_type" in node.attrs else members
            )
        if not isinstance(node, self.h5py.Dataset):
            return node if isinstance(node, Unreadable) else []
        if node.shape is None or (node.dtype.kind in "OS" and node.size != 1):
            return []
        if node.dtype.kind in "OS":
            return _value(node[()])
        attributes, h5t = _attributes(node), self.h5py.h5t
        if (
            node.id.get_type().get_class() in (h5t.ENUM, h5t.BITFIELD)  # states and truth values
            or attributes.get("dtype") == "bool"
            or "flag_meanings" in attributes
            or "not a netCDF variable" in str(attributes.get("NAME"))
        ):
            return []
        return _ELSEWHERE if _is_elsewhere(node) else Annotated(_dataset(node), attributes)

    def matlab(self, node: Any, depth: int) -> object:
        """Give a node the form that the same variable has in an older file."""
        _limits.NESTING.check(depth)
        if isinstance(node, Unreadable) or (not isinstance(node, Mapping) and _is_elsewhere(node)):
            return _ELSEWHERE
        kind = _value(node.attrs.get("MATLAB_class", ""))
        if "MATLAB_object_decode" in node.attrs:
            return MATLAB_OBJECT
        if node.attrs.get("MATLAB_empty") or "MATLAB_sparse" in node.attrs or kind == "logical":
            return []
        if isinstance(node, Mapping):
            return self._struct(node, depth)
        if kind == "char":
            return "".join(map(chr, node[()].T.flat)) if node.size <= _MOST_LISTED else []
        if node.dtype == object:  # references to the elements of a cell or struct array
            self.n_items += node.size
            _limits.ITEMS.check(self.n_items)
            targets = (
                node.file[item] for item in np.ravel(node[()]) if not isinstance(item, bytes)
            )
            items = [self.matlab(one, depth + 1) if self.is_new(one) else [] for one in targets]
            return items[0] if len(items) == 1 else items
        return _dataset(node)

    def _struct(self, group: Any, depth: int) -> object:
        """Load a struct. An array of structs is stored field by field, each without a class."""
        members = self.children(group, depth)
        fields: dict[str, Any] = {
            name: self.matlab(node, depth + 1) for name, node in members.items()
        }
        if fields and all(
            isinstance(value, list) and "MATLAB_class" not in members[name].attrs
            for name, value in fields.items()
        ):
            return [
                dict(zip(fields, row, strict=True)) for row in zip(*fields.values(), strict=True)
            ]
        return fields


def read_hdf5(file: Input) -> list[Channel]:
    """Read the numeric data sets of all groups, with the rates that attributes state."""
    walk = _Walk(require("h5py", "HDF5"))
    with parsing("HDF5"):
        variables: Any = walk.plain(_open(walk, file), 1)
    return channels_in(variables, file)


def read_mat73(file: Input) -> list[Channel]:
    """Read variables, structs and cells."""
    walk = _Walk(require("h5py", "MAT v7.3"))
    with parsing("MAT v7.3"):
        members = walk.children(_open(walk, file), 1)
        variables = {name: walk.matlab(node, 1) for name, node in members.items()}
    return matlab_channels(variables, file)


def _open(walk: _Walk, file: Input) -> Any:
    root = file.stack.enter_context(walk.h5py.File(file.file, "r"))
    walk.is_new(root["/"])
    return root


def _pandas(group: Any, members: dict[str, Any]) -> dict[str, Any]:
    """Give the columns that pandas stored in blocks their names, and its dates their unit."""

    def described(array: Array, names: object, kind: object) -> object:
        if kind in ("bool", "category"):
            return []
        time = re.match(r"(?:datetime|timedelta)64(?:\[(\w+))?", str(kind))
        return Annotated(array, {"names": names, "unit": (time[1] or "ns") if time else ""})

    arrays = {name: one for name, one in members.items() if isinstance(one, Annotated)}
    if (table := arrays.get("table")) and (fields := table.array.dtype.names):
        about = table.attributes
        return {
            name: described(
                Field(table.array, name),
                _pickled_strings(about.get(f"{name}_kind")),
                "category"
                if about.get(f"{name}_meta") == "category"
                else about.get(f"{name}_dtype", about.get(f"{name}_kind")),
            )
            for name in fields
        }
    found = {}
    for name, one in arrays.items():
        about, items = one.attributes, name.replace("_values", "_items")
        names: list[str] = [str(about["name"])] if about.get("name", "N.") != "N." else []
        if items != name and items in members and group[items].size <= _MOST_LISTED:
            names = [str(_value(item)) for item in group[items][()]]
        if not re.fullmatch(r"axis0|block\d+_items", name):
            found[name] = described(one.array, names, about.get("value_type", about.get("kind")))
    return {name: one for name, one in members.items() if name not in arrays} | found


def _pickled_strings(pickled: object) -> list[str]:
    """Return the strings in a pickled list, by reading its instructions without running them."""
    try:
        steps = list(pickletools.genops(str(pickled).encode("latin-1", "replace")))
    except ValueError:
        return []
    return [str(value) for step, value, _ in steps if step.name in ("UNICODE", "STRING", "INT")]


def _is_elsewhere(node: Any) -> bool:
    return bool(node.is_virtual or node.external)


def _dataset(node: Any) -> Any:
    if node.dtype.names == ("real", "imag"):
        return np.broadcast_to(0j, node.shape)
    return _Dataset(node, node.shape, node.dtype, node.chunks if node.compression else None)


def _attributes(node: Any) -> dict[str, object]:
    found = {}
    for name in node.attrs:
        try:
            found[name] = _value(node.attrs[name])
        except (OSError, TypeError):  # of a type that h5py does not read
            continue
    return found


def _value(stored: Any) -> object:
    """Return an attribute as a string, a number or a list of strings."""
    items = [
        x.decode(encoding_of(x), "replace") if isinstance(x, bytes) else x
        for x in np.ravel(stored)[:_MOST_LISTED]
    ]
    if all(isinstance(item, str) for item in items):
        return str(items[0]) if len(items) == 1 else list(map(str, items))
    return str(items[0]) if len(set(map(str, items))) == 1 else []
