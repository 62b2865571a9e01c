import sys

import psutil
import pytest

import geonb as gn
from geonb import memory

GB = 10**9
VERSION_1 = ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file")
VERSION_2 = ("memory.max", "memory.current", "inactive_file")


@pytest.mark.parametrize(
    ("membership", "limited", "files"),
    [
        ("0::/", "", VERSION_2),
        ("0::/user/notebook", "user", VERSION_2),
        ("5:cpu:/\n4:memory:/docker/abc", "memory/docker/abc", VERSION_1),
        ("4:memory:/docker/abc", "memory", VERSION_1),  # as seen from inside the container
    ],
)
def test_a_containers_limit_counts(tmp_path, monkeypatch, membership, limited, files):
    folder = tmp_path / limited
    folder.mkdir(parents=True, exist_ok=True)
    (tmp_path / "cgroup").write_text(membership)
    (folder / files[0]).write_text("500000000\n")
    (folder / files[1]).write_text("400000000\n")
    (folder / "memory.stat").write_text(f"anon 5\n{files[2]} 50000000\n")
    monkeypatch.setattr(memory, "_OWN_GROUPS", tmp_path / "cgroup")
    monkeypatch.setattr(memory, "_ALL_GROUPS", tmp_path)
    memory.require_memory(0.14 * GB, "This")
    with pytest.raises(gn.GeonbError, match=r"160 MB of memory, and 150 MB is free.*chunks="):
        memory.require_memory(0.16 * GB, "This")


@pytest.fixture
def half_a_gigabyte():
    if sys.platform != "linux":
        pytest.skip("only Linux enforces the limit")
    import resource

    before = resource.getrlimit(resource.RLIMIT_AS)
    limit = psutil.Process().memory_info().vms + GB // 2
    resource.setrlimit(resource.RLIMIT_AS, (limit, before[1]))
    yield
    resource.setrlimit(resource.RLIMIT_AS, before)


def test_a_limit_on_the_address_space_counts(half_a_gigabyte):
    assert memory.available_memory() == pytest.approx(GB / 2, rel=0.1)
