"""Single passes over the lines of an ANTEX file. A line is ``text[start:end]``, and not blank."""

import numpy as np

from orbitmill.kernels.jit import Bools, Bytes, Ints, kernel
from orbitmill.kernels.text import _CAPITALS

_SPACE, _ZERO, _NINE = b" 09"
_NO_AZIMUTH = np.frombuffer(b"NOAZI", np.uint8)


def _word(characters: bytes) -> np.uint64:
    return np.uint64(np.frombuffer(characters, np.uint64)[0])


# A field of F8.2 as one integer. Less the template, a digit is below 16 and stays so if 6 is added.
_TEMPLATE = _word(b"  \0\x000.00")
_MUST_VANISH = _word(b"\xff\xff\0\0\xf0\xff\xf0\xf0")
_SIXES = _word(b"\0\0\0\0\6\0\6\6")
_SOUND_PAIRS = np.zeros(1 << 16, np.uint8)  # the two characters before the units digit
for _pair in ["  ", " -", " +", *(a + b for a in " -+0123456789" for b in "0123456789")]:
    _SOUND_PAIRS[int(_word(b"\0\0" + _pair.encode() + bytes(4))) >> 16 & 0xFFFF] = 1


@kernel
def classify_lines(text: Bytes, starts: Ints, ends: Ints, column: int, labels: Bytes) -> Ints:
    """Which of ``labels``, (n, width), each line has from ``column``; −1 for none.

    Only rows of values end in a digit. They are n if they start with NOAZI, and n + 1 otherwise.
    """
    count, width = labels.shape
    kinds = np.full(starts.size, -1)
    for line in range(starts.size):
        start, end = starts[line], ends[line]
        if _ZERO <= text[end - 1] <= _NINE:
            plain = end - start >= 8
            for k in range(5):
                plain = plain and _CAPITALS[text[start + 3 + k]] == _NO_AZIMUTH[k]
            kinds[line] = count if plain else count + 1
            continue
        start += column
        for label in range(count):
            k = 0
            while k < width and labels[label, k] == (
                _CAPITALS[text[start + k]] if start + k < end else _SPACE
            ):
                k += 1
            if k == width:
                kinds[line] = label
                break
    return kinds


@kernel
def are_hundredths(text: Bytes, starts: Ints, ends: Ints, counts: Ints) -> Bools:
    """Whether each line is exactly its count of Fortran F8.2 numbers from −99.99 to 999.99."""
    sound = np.zeros(starts.size, np.bool_)
    for line in range(starts.size):
        if ends[line] - starts[line] == 8 * counts[line]:
            faults, pairs = np.uint64(0), 1
            for word in text[starts[line] : ends[line]].view(np.uint64):
                rest = word ^ _TEMPLATE
                faults |= rest | (rest + _SIXES)
                pairs &= _SOUND_PAIRS[word >> np.uint64(16) & np.uint64(0xFFFF)]
            sound[line] = pairs == 1 and faults & _MUST_VANISH == 0
    return sound
