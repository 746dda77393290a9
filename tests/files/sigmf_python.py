"""The other side of sigmf_python.rs: sigmf-python reads our recordings and writes its own."""

import json
import sys
import warnings
from pathlib import Path

import jsonschema
import numpy as np
import sigmf


def read(name):
    """Validates a recording, and saves its samples as ci16_le for the caller to compare."""
    recording = sigmf.fromfile(name + ".sigmf-meta")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        recording.validate()
    samples = recording.read_samples().astype(np.complex64).ravel()
    np.round(samples.view(np.float32) * 32768).astype("<i2").tofile(name + ".python")


def write(name):
    """Writes two channels of ci16_le as floats: whole, in every archive, and as a collection."""
    words = np.fromfile(name, dtype="<i2")
    channels = (words.astype(np.float32) / 32768).view(np.complex64).reshape(-1, 2)

    def recording(base, samples, count):
        samples.tofile(base + ".sigmf-data")
        fields = {"core:datatype": "cf32_le", "core:sample_rate": 100e6, "core:num_channels": count}
        made = sigmf.SigMFFile(data_file=base + ".sigmf-data", global_info=fields)
        made.add_capture(0, metadata={"core:frequency": 2.602e9})
        made.add_annotation(10, 100, metadata={"core:comment": "a pilot"})
        made.tofile(base + ".sigmf-meta")
        return made

    both = recording("both", channels, 2)
    for ending in ["sigmf", "sigmf.gz", "sigmf.xz", "sigmf.zip"]:
        both.tofile("packed." + ending)
    for number in range(2):
        recording(f"element{number}", channels[:, number].copy(), 1)
    sigmf.SigMFCollection(["element0.sigmf-meta", "element1.sigmf-meta"]).tofile("array")


def conform(name, schema):
    """Validates metadata against a schema file."""
    jsonschema.validate(json.loads(Path(name).read_text()), json.loads(Path(schema).read_text()))


if __name__ == "__main__":
    {"read": read, "write": write, "conform": conform}[sys.argv[1]](*sys.argv[2:])
