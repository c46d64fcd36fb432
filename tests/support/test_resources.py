"""The memory that control groups leave."""

import pytest

from megaroute._support import resources

V2, V1 = "0::/a", "4:memory:/a"


def two(**files):
    return {f"a/memory.{name}": text for name, text in files.items()}


def one(**files):
    return {f"memory/a/memory.{name}": text for name, text in files.items()}


@pytest.mark.parametrize(
    ("listing", "files", "free"),
    [
        (V2, two(max="max", high=200, current=50), 150),
        (V2, two(max=100, high=200, current=50), 50),
        (V2, two(max=300, high=200, current=250), 0),
        (V2, two(max=300), 300),
        (V2, two(max=1000, current=990, stat="anon 50\ninactive_file 40\nactive_file 900"), 950),
        (V2, two(max=1000, current=990, stat="file 940\nshmem 900\nactive_file 40"), 50),
        (V2, two(max=1000, current=100, stat="active_file 150"), 1000),
        (V2, two(max=1000, current=100) | {"memory.high": 700, "memory.current": 400}, 300),
        (V1, one(limit_in_bytes=1000, usage_in_bytes=990, stat="active_file 1\ntotal_active_file 940"), 950),
        (V1, one(limit_in_bytes=1000, usage_in_bytes=990, stat="total_cache 940\ntotal_inactive_file 5"), 15),
        (V1, one(limit_in_bytes=1000, soft_limit_in_bytes=200, usage_in_bytes=50), 950),
        # A container sees only its own group, so only the counters tell of a limit above that.
        (V1, one(limit_in_bytes=2**63 - 4096, usage_in_bytes=50, stat="hierarchical_memory_limit 200"), 150),
    ],
)
def test_available_memory(listing, files, free, tmp_path, monkeypatch):
    for name, text in (files | {"list": listing}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    monkeypatch.setattr(resources, "CGROUP_ROOT", str(tmp_path))
    monkeypatch.setattr(resources, "CGROUP_LIST", str(tmp_path / "list"))
    assert resources.available_memory() == free
