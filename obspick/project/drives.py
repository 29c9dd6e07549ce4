"""What kind of drive a project lies on."""

import os
from pathlib import Path

_NETWORK_TYPES = (
    "nfs",
    "cifs",
    "smb",
    "afp",
    "afs",
    "9p",
    "ceph",
    "lustre",
    "gpfs",
    "dav",
    "fuse.",
    "vboxsf",
    "beegfs",
)


def is_on_network(path: Path) -> bool:
    import psutil

    place = path.resolve()
    mounts = (mount for mount in psutil.disk_partitions(all=True) if place.is_relative_to(mount.mountpoint))
    mount = max(reversed(list(mounts)), key=lambda mount: len(mount.mountpoint), default=None)
    if mount is None:
        return place.drive.startswith("\\\\")
    return "remote" in mount.opts.split(",") or any(name in mount.fstype.lower() for name in _NETWORK_TYPES)


def is_writable(path: Path) -> bool:
    effective = os.access in os.supports_effective_ids
    return all(os.access(each, os.W_OK, effective_ids=effective) for each in (path, path.parent))
