import os

from obspick import disk_cache
from obspick.folders import cache_folder


def test_the_cache_keeps_to_its_limit_and_keeps_what_is_used(monkeypatch):
    monkeypatch.setattr(disk_cache, "LIMIT_BYTES", 100_000, raising=False)
    disk_cache.remember("cuts", "used", b"wanted")
    for number in range(300):
        disk_cache.remember("cuts", f"{number:04d}", os.urandom(1000))
        assert disk_cache.recall("cuts", "used") == b"wanted"
        assert sum(path.stat().st_size for path in cache_folder().rglob("*") if path.is_file()) <= 100_500
    assert disk_cache.recall("cuts", "0000") is None and disk_cache.recall("cuts", "0299")
    disk_cache.remember("cuts", "used", bytes(50_000))
    assert disk_cache.recall("cuts", "used") is None
