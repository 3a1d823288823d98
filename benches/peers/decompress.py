"""Rewrites a meshopt-compressed GLB as a plain one of triangles, which every peer can load."""

import json
import struct
from pathlib import Path
from typing import Any

import meshoptimizer
import numpy as np

EXTENSION = "EXT_meshopt_compression"
TRIANGLES = 4


def decoded(view: dict[str, Any], stored: bytes) -> bytes:
    packed = view.pop("extensions", {}).get(EXTENSION)
    place = packed or view
    data = stored[place.get("byteOffset", 0) :][: place["byteLength"]]
    if packed is None:
        return data
    if packed.get("filter", "NONE") != "NONE":
        raise ValueError("meshopt filters are not decoded here")
    count, stride = packed["count"], packed["byteStride"]
    if packed["mode"] == "ATTRIBUTES":
        return bytes(meshoptimizer.decode_vertex_buffer(count, stride, data).tobytes())
    is_list = packed["mode"] == "TRIANGLES"
    decode = meshoptimizer.decode_index_buffer if is_list else meshoptimizer.decode_index_sequence
    return bytes(decode(count, 4, data).astype(np.dtype(f"<u{stride}")).tobytes())


def decompress(source: Path, target: Path) -> None:
    whole = source.read_bytes()
    (length,) = struct.unpack_from("<I", whole, 12)
    document, stored = json.loads(whole[20 : 20 + length]), whole[28 + length :]
    plain = bytearray()
    for view in document["bufferViews"]:
        data = decoded(view, stored)
        view.update(buffer=0, byteOffset=len(plain), byteLength=len(data))
        plain += data + bytes(-len(data) % 4)
    document["buffers"] = [{"byteLength": len(plain)}]
    del document["extensionsUsed"], document["extensionsRequired"]
    for mesh in document["meshes"]:
        mesh["primitives"] = [
            p for p in mesh["primitives"] if p.get("mode", TRIANGLES) == TRIANGLES
        ]
    text = json.dumps(document).encode()
    text += b" " * (-len(text) % 4)
    chunks = struct.pack("<I4s", len(text), b"JSON") + text
    chunks += struct.pack("<I4s", len(plain), b"BIN") + plain
    target.write_bytes(struct.pack("<4sII", b"glTF", 2, 12 + len(chunks)) + chunks)
