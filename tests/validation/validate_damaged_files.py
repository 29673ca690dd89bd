"""With any one bit flipped, a saved file loads or is an InputError, within a cap on memory.

The argument is the number of flips for each file of format version 1.
"""

import resource
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

import uqslope as uq

FOLDER = Path(__file__).parent.parent / "data" / "saved" / "1"
MOST_GROWTH_MB = 50


def peak_mb():
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def outcome(path):
    try:
        return repr(uq.load(path)) and "loaded"
    except uq.InputError:
        return "refused"
    except Exception as error:
        return repr(error)


flips, rng, outcomes = (
    int(sys.argv[1]) if sys.argv[1:] else 300,
    np.random.default_rng(7),
    Counter(),
)
files = sorted([*FOLDER.glob("*.json"), *FOLDER.glob("*.zip")])
assert {outcome(path) for path in files} == {"loaded"}
before = peak_mb()
with tempfile.TemporaryDirectory() as folder:
    flipped = Path(folder) / "flipped"
    for path in files:
        whole = path.read_bytes()
        places = rng.integers(8 * len(whole), size=flips).tolist()
        if path.suffix == ".zip":  # every bit of its directory too
            places += range(8 * whole.index(b"PK\x01\x02"), 8 * len(whole))
        for place in places:
            content = bytearray(whole)
            content[place // 8] ^= 1 << place % 8
            flipped.write_bytes(content)
            outcomes[outcome(flipped)] += 1
growth = peak_mb() - before
print(f"{outcomes.total():,} flips: {dict(outcomes)}; peak memory grew by {growth:.1f} MB")
sys.exit(bool(outcomes.keys() - {"loaded", "refused"}) or growth > MOST_GROWTH_MB)
