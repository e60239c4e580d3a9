"""Read HDF5 files: plain ones, those of netCDF 4, pandas and Octave, and MATLAB's of version 7.3.

The groups and data sets are described as the tree that `channels_in` takes. Links to other files
are never followed, and nothing that pandas has pickled is ever run.
"""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from .. import _limits
from .._channel import Array, Channel, Field
from .._input import Input, encoding_of, parsing, require
from ._arrays import Annotated, Unreadable, channels_in
from ._mat import MATLAB_OBJECT

_ELSEWHERE = Unreadable("has its values in another file, which is not followed")
_MOST_LISTED = 4096  # values of a text or an attribute that are read


class _Tree:
    """Turns groups into dicts and data sets into arrays, which are not yet read."""

    def __init__(self, h5py: Any, file: Input) -> None:
        self.h5py, self.n_items, self.seen = h5py, 0, set[int]()
        self.root = file.stack.enter_context(h5py.File(file.file, "r"))
        self.is_new(self.root["/"])

    def children(self, group: Any, depth: int) -> dict[str, Any]:
        """Return the members of a group, but no link to another file or to a node already met."""
        _limits.NESTING.check(depth)
        self.n_items += len(group)
        _limits.ITEMS.check(self.n_items)
        found = {}
        indexes = {f"_i_{name}" for name in group}  # of PyTables; and "#refs#" is MATLAB's own
        for name in (name for name in group if name[0] != "#" and name not in indexes):
            link = group.get(name, getlink=True)
            if isinstance(link, self.h5py.ExternalLink):
                found[name] = _ELSEWHERE
            elif isinstance(link, self.h5py.HardLink) and self.is_new(node := group[name]):
                found[name] = node
        return found

    def is_new(self, node: Any) -> bool:
        address = self.h5py.h5o.get_info(node.id).addr
        is_new = address not in self.seen
        self.seen.add(address)
        return is_new

    def plain(self, node: Any, depth: int) -> object:
        if _is_elsewhere(node):
            return _ELSEWHERE
        about, h5t = _attributes(node), self.h5py.h5t
        if isinstance(node, self.h5py.Group):
            children = self.children(node, depth).items()
            members = {name: self.plain(child, depth + 1) for name, child in children}
            if "OCTAVE_NEW_FORMAT" in about:
                return [] if "bool" in str(members.get("type")) else members.get("value", [])
            return about | (_pandas(node, members) if "pandas_type" in about else members)
        if not isinstance(node, self.h5py.Dataset) or node.shape is None:
            return []
        if node.dtype.kind in "OS":
            return _value(node[()]) if node.size == 1 else []
        # States and truth values are no signals, and neither is a bare dimension of netCDF.
        is_state = node.id.get_type().get_class() in (h5t.ENUM, h5t.BITFIELD)
        is_state |= about.get("dtype") == "bool" or "flag_meanings" in about
        is_dimension = "not a netCDF variable" in str(about.get("NAME"))
        return [] if is_state or is_dimension else Annotated(_array(node), about)

    def matlab(self, node: Any, depth: int) -> object:
        """Give a node the form that the same variable has in an older file."""
        _limits.NESTING.check(depth)
        if _is_elsewhere(node):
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
            targets = (node.file[x] for x in np.ravel(node[()]) if not isinstance(x, bytes))
            items = [self.matlab(one, depth + 1) if self.is_new(one) else [] for one in targets]
            return items[0] if len(items) == 1 else items
        return _array(node)

    def _struct(self, group: Any, depth: int) -> object:
        """Load a struct. An array of structs is stored field by field, each without a class."""
        members = self.children(group, depth)
        fields: dict[str, Any] = {name: self.matlab(members[name], depth + 1) for name in members}
        lists = [name for name in fields if isinstance(fields[name], list)]
        if sum("MATLAB_class" not in members[name].attrs for name in lists) < max(len(fields), 1):
            return fields
        return [dict(zip(fields, row, strict=True)) for row in zip(*fields.values(), strict=True)]


def read_hdf5(file: Input) -> list[Channel]:
    """Read the numeric data sets of all groups, with the rates that attributes state."""
    h5py = require("h5py", "HDF5")
    with parsing("HDF5"):
        variables: Any = (tree := _Tree(h5py, file)).plain(tree.root, 1)
    return channels_in(variables, file)


def read_mat73(file: Input) -> list[Channel]:
    """Read variables, structs and cells."""
    h5py = require("h5py", "MAT v7.3")
    with parsing("MAT v7.3"):
        members = (tree := _Tree(h5py, file)).children(tree.root, 1)
        variables = {name: tree.matlab(node, 1) for name, node in members.items()}
    return channels_in(variables, file)


def _pandas(group: Any, members: dict[str, Any]) -> dict[str, Any]:
    """Give the columns that pandas stored in blocks their names, and its dates their unit."""

    def described(array: Array, names: list[str], *types: object) -> object:
        time = re.search(r"(?:datetime|timedelta)64(?:\[(\w+))?", str(types))
        about = {"names": names, "unit": (time[1] or "ns") if time else ""}
        return [] if "bool" in types or "category" in types else Annotated(array, about)

    for name, one in [each for each in members.items() if isinstance(each[1], Annotated)]:
        about, items = one.attributes, name.replace("_values", "_items")
        names = [str(about["name"])] if about.get("name", "N.") != "N." else []  # a pickled None
        if items != name and items in members and group[items].size <= _MOST_LISTED:
            names = [str(_value(item)) for item in group[items][()]]
        is_labels = one.array.dtype.names or re.fullmatch(r"axis0|block\d+_items", name)
        types = about.get("value_type"), about.get("kind")
        members[name] = [] if is_labels else described(one.array, names, *types)
        for field in one.array.dtype.names or ():  # the format "table"
            kind, dtype, meta = (about.get(f"{field}_{key}") for key in ("kind", "dtype", "meta"))
            column = Field(one.array, field)
            members[field] = described(column, _strings_in(kind), dtype or kind, meta)
    return members


def _strings_in(pickled: object) -> list[str]:
    """Return the items of a pickled list of names. It is never run: each is a line after V or I."""
    found = re.findall(r"(?m)^a?[VI](.*)$", str(pickled))
    return [item.encode("latin-1", "replace").decode("raw_unicode_escape") for item in found]


def _is_elsewhere(node: Any) -> bool:
    return node is _ELSEWHERE or any(getattr(node, key, 0) for key in ("is_virtual", "external"))


def _array(node: Any) -> Array:
    return np.broadcast_to(0j, node.shape) if node.dtype.names == ("real", "imag") else node


def _attributes(node: Any) -> dict[str, object]:
    found = {}
    for name in node.attrs:
        with suppress(OSError, TypeError):  # of a type that h5py does not read
            found[name] = _value(node.attrs[name])
    return found


def _value(stored: Any) -> object:
    """Return an attribute as a string, a number or a list of strings."""
    first = np.ravel(stored)[:_MOST_LISTED]
    items = [x.decode(encoding_of(x), "replace") if isinstance(x, bytes) else x for x in first]
    if all(isinstance(item, str) for item in items):
        return str(items[0]) if len(items) == 1 else list(map(str, items))
    return str(items[0]) if len(set(map(str, items))) == 1 else []
