"""What the connection says and does when the server is away, short of memory, or one of several."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from registry import Registry
from registry.model import StoreError, UnreachableError
from registry.store import database as module
from registry.store.capacity import require_room_for
from tests.loopback import Relay, serving
from tests.pools import listed_pool
from tests.servers import store


@pytest.fixture
def relay(registry):
    with serving(Relay(registry.address.uri)) as relay:
        yield relay


@pytest.fixture
def relayed(registry, relay):
    with Registry.connect(relay.uri, password=registry.address.password) as connected:
        yield connected


def things(registry):
    return registry.query("MATCH (it:Thing) RETURN count(it) AS n")[0]["n"]


def test_a_server_that_is_down_is_not_waited_for_and_is_found_again(relayed, relay, monkeypatch):
    store(relayed, listed_pool({"A": "B"}))
    pauses, sleep = [], module.time.sleep
    monkeypatch.setattr(module.time, "sleep", lambda it: (pauses.append(it), sleep(it)))
    relay.down = True
    with pytest.raises(UnreachableError, match="Cannot reach"):
        relayed.pools()
    assert sum(pauses) < 2
    with pytest.raises(UnreachableError, match="Nothing was changed"):
        relayed.query("CREATE (:Thing)", write=True)
    relay.down = False
    with ThreadPoolExecutor(4) as threads:
        assert [len(it) for it in threads.map(lambda _: relayed.pools(), range(8))] == [1] * 8


def test_a_write_whose_reply_is_lost_may_have_been_saved(registry, relayed, relay):
    relay.lose_reply_to = b"Thing"
    with pytest.raises(UnreachableError, match="may have been saved") as refusal:
        relayed.query("CREATE (:Thing)", write=True)
    assert "Nothing was changed" not in str(refusal.value)
    assert things(registry) == 1


def test_a_load_whose_reply_is_lost_is_not_repeated(registry, relayed, relay):
    relay.lose_reply_to = b"CREATE (donor)-[:CAN_DONATE"
    with pytest.raises(UnreachableError, match="whole or not at all"):
        store(relayed, listed_pool({"A": "B"}))
    assert len(registry.pools()) == 1


@pytest.mark.parametrize(
    ("batches", "message", "saved"),
    [("in transactions of 1 row", "may have been saved", 2), ("", "Nothing was changed", 0)],
)
def test_a_write_that_fails_midway_says_what_may_remain(registry, batches, message, saved):
    text = f"UNWIND [2, 1, 0] AS n CALL (n) {{ CREATE (:Thing {{share: 1 / n}}) }} {batches}"
    with pytest.raises(StoreError, match=message):
        registry.query(text, write=True)
    assert things(registry) == saved


def test_the_loser_of_a_deadlock_tries_again(registry):
    registry.query("CREATE (:Pool {name: 'a'}), (:Pool {name: 'b'})", write=True)
    both_hold_one, tries = threading.Barrier(2), []

    def lock(order):
        def work(transaction):
            tries.append(order)
            transaction.run("store/lock-pool", pool=order[0])
            if tries.count(order) == 1:
                both_hold_one.wait(60)
            return len(transaction.run("store/lock-pool", pool=order[1]))

        return registry._database.write(work)

    with ThreadPoolExecutor(2) as threads:
        assert list(threads.map(lock, ["ab", "ba"])) == [1, 1]
    assert len(tries) > 2


def test_a_routed_read_waits_for_what_another_connection_wrote(registry):
    """A member of a cluster does not begin a transaction until it has reached its bookmark."""
    routed = registry.address.uri.replace("bolt:", "neo4j:")
    with Registry.connect(routed, password=registry.address.password) as reader:
        store(registry, listed_pool({"A": "B"}))
        written = registry._database._bookmarks.get_bookmarks()
        assert reader._database._bookmarks.get_bookmarks() != written
        awaited = reader._database.read(lambda _: reader._database._bookmarks.get_bookmarks())
    assert awaited == written


def test_only_what_cannot_fit_is_refused(registry):
    require_room_for(registry._database, nodes=1000, relationships=100_000)
    with pytest.raises(StoreError, match=r"20,000,000 relationships.* MB.*heap.max_size to \d+g"):
        require_room_for(registry._database, nodes=1000, relationships=20_000_000)
