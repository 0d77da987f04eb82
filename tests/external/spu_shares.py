"""SecretFlow SPU makes shares, two obsort processes sort them, and SPU puts their output together.

Usage: spu_shares.py OBSORT
"""

import os
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import spu

OBSORT = Path(sys.argv[1]).resolve()


def check(protocol, bits, keys, least, largest):
    io = spu.Io(2, spu.RuntimeConfig(protocol=protocol, field=getattr(spu.FieldType, f"FM{bits}")))
    shares, chunks, dtype = io.make_shares(keys, spu.Visibility.VIS_SECRET), [spu.ValueChunk(), spu.ValueChunk()], f"<u{bits // 8}"
    with socket.create_server(("127.0.0.1", 0)) as free:
        address = f"127.0.0.1:{free.getsockname()[1]}"
    job = f"sort --range={least}..{largest} --input-shares add:{bits} --output-shares add:{bits} --reveal-to nobody"
    sides = []
    for share, chunk, role in zip(shares, chunks, ["listen", "connect"], strict=True):
        [stored] = share.share_chunks
        chunk.ParseFromString(stored)
        np.savetxt(role, np.frombuffer(chunk.content, dtype), fmt="%d")
        peer = [f"--{role}", address, "--secret", "secret", "--timeout", "30"]
        sides.append(subprocess.Popen([OBSORT, "-q", *job.split(), role, "-o", f"{role}.out", *peer]))
    assert [side.wait() for side in sides] == [0, 0]
    for share, chunk, role in zip(shares, chunks, ["listen", "connect"], strict=True):
        chunk.content = np.loadtxt(f"{role}.out", dtype).tobytes()
        share.share_chunks = [chunk.SerializeToString()]
    assert io.reconstruct(shares).tolist() == sorted(keys.tolist())
    print(f"{protocol.name}, modulo 2^{bits}, {len(keys)} keys in {least}..{largest}: ok", flush=True)


with tempfile.TemporaryDirectory() as folder:
    os.chdir(folder)
    subprocess.run([OBSORT, "-q", "keygen", "secret"], check=True)
    rng = np.random.default_rng(1)
    check(spu.ProtocolKind.SEMI2K, 64, rng.integers(-(10**6), 10**6, 10_000), -(10**6), 10**6)
    check(spu.ProtocolKind.SEMI2K, 32, rng.integers(-(2**29), 2**29, 1000, dtype=np.int32), -(2**31), 2**31 - 1)
    check(spu.ProtocolKind.CHEETAH, 64, rng.integers(-(2**61), 2**61, 1000), -(2**63), 2**63 - 1)
