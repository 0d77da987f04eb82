"""Every exported sorting circuit sorts when bfcl, an independent evaluator, runs it.

Usage: bfcl_sorts.py OBSORT
"""
import random
import subprocess
import sys

import bfcl

OBSORT = sys.argv[1]
# Each circuit's key bits, payload bits, whether it is stable, and numbers of rows.
SHAPES = {
    "best": [(3, 0, True, [1, 2, 7, 200]), (5, 3, True, [6, 13])],
    "network": [(8, 0, True, [2, 16, 21]), (2, 4, True, [11, 12])],
    "counting": [(1, 0, True, [3, 64]), (4, 0, True, [32, 101]), (6, 0, True, [1025]), (9, 0, True, [23])],
    "radix": [(4, 0, True, [8, 19]), (2, 5, True, [16, 27]), (2, 5, False, [9])],
    "aks": [(3, 0, True, [5, 32]), (2, 3, True, [17])],
    "paper-sort": [(1, 0, True, [9, 128]), (2, 0, True, [64, 101])],
    "paper-partial-sort": [(2, 2, False, [8, 21])],
    "pippenger-sort": [(1, 3, False, [8, 33])],
    "iterative-sort": [(1, 3, False, [16, 45])],
}


def obsort(*arguments):
    return subprocess.run([OBSORT, *map(str, arguments)], check=True, capture_output=True, text=True).stdout


def check(name, key_bits, payload_bits, stable, n, layout, rng):
    width = key_bits + payload_bits
    flags = ["--n", n, "--key-bits", key_bits, "--payload-bits", payload_bits, "--layout", layout]
    circuit = bfcl.circuit(obsort("export", "--circuit", name, *flags, *([] if stable else ["--unstable"])))

    def key(record):
        return record % (1 << key_bits)

    def bits(records):
        return [record >> j & 1 for record in records for j in range(width)]

    mixed = [rng.getrandbits(width) for _ in range(n)]
    for records in [mixed] + ([sorted(mixed, key=key, reverse=True)] if n < 1000 else []):
        if layout == "halves":
            inputs = [records[: (n + 1) // 2], records[(n + 1) // 2 :]]
        else:
            masks = [rng.getrandbits(width) for _ in records]
            inputs = [masks, [record ^ mask for record, mask in zip(records, masks, strict=True)]]
        [output] = circuit.evaluate([bits(value) for value in inputs])
        got = [sum(bit << j for j, bit in enumerate(output[i : i + width])) for i in range(0, len(output), width)]
        expected, case = sorted(records, key=key), (name, flags)
        assert list(map(key, got)) == list(map(key, expected)) and sorted(got) == sorted(records), case
        assert got == expected or not stable, case


def main():
    sorters = obsort("circuits").split("\n\n")[0].splitlines()[1:]
    # A shuffled sort opens its comparisons, so it is a protocol and not a circuit.
    assert [line.split()[0] for line in sorters if not line.startswith("  shuffled ")] == list(SHAPES)
    rng, checked = random.Random(1), 0
    for name, shapes in SHAPES.items():
        for key_bits, payload_bits, stable, sizes in shapes:
            for n in sizes:
                for layout in ["halves", "shares"]:
                    check(name, key_bits, payload_bits, stable, n, layout, rng)
                    checked += 1
    print(f"bfcl sorted with {checked} exports")


main()
