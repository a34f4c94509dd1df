"""Make the certificates of one cluster with openssl: python cluster/certificates.py FOLDER"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

ROLES = ("scheduler", "worker", "client")
_NEW_KEY = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-nodes"]


def make(folder, days=365):
    """Sign a certificate for each role. The authority's key is discarded, so it signs no other."""
    folder = Path(folder).resolve()
    if folder.exists() and any(folder.iterdir()):
        sys.exit(f"{folder} is not empty, and nothing is replaced. Choose a new folder.")
    folder.mkdir(parents=True, exist_ok=True)
    folder.chmod(0o700)
    with tempfile.TemporaryDirectory() as scratch:

        def openssl(*args):
            done = subprocess.run(["openssl", *map(str, args)], cwd=scratch, capture_output=True)
            if done.returncode:
                sys.exit(f"openssl failed: {done.stderr.decode()}")

        authority = ["-subj", "/CN=dualdask authority", "-addext", "keyUsage=keyCertSign"]
        files = ["-keyout", "ca.key", "-out", folder / "ca.pem"]
        openssl("req", "-x509", *_NEW_KEY, "-days", days, *authority, *files)
        Path(scratch, "use").write_text("authorityKeyIdentifier=keyid\nbasicConstraints=CA:FALSE\n")
        signer = ["-CA", folder / "ca.pem", "-CAkey", "ca.key", "-days", days, "-extfile", "use"]
        for serial, role in enumerate(ROLES, 1):
            files = ["-keyout", folder / f"{role}.key", "-out", "request"]
            openssl("req", *_NEW_KEY, "-subj", f"/CN=dualdask {role}", *files)
            files = ["-in", "request", "-out", folder / f"{role}.pem"]
            openssl("x509", "-req", "-set_serial", serial, *signer, *files)


def flags(folder, role):
    """Return the flags of `dask scheduler` or `dask worker`."""
    files = {"ca-file": "ca.pem", "cert": f"{role}.pem", "key": f"{role}.key"}
    return [f"--tls-{flag}={Path(folder).resolve() / name}" for flag, name in files.items()]


def ensure(folder):
    if not Path(folder, "ca.pem").exists():
        make(folder)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    parser.add_argument("--days", type=int, default=365)
    options = parser.parse_args()
    make(options.folder, options.days)
