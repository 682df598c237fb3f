"""Laying the channels between the jacks and outlets of the solvers in one process."""

from collections.abc import Iterable, Mapping

from posl_core.engine.channels import Channel, Outlet, Policy
from posl_core.engine.kernel import Kernel
from posl_core.engine.relay import Relay
from posl_core.engine.solver import Solver
from posl_core.language.wiring import Port

_WAITING = 64  # messages that a queue keeps from each sender
_WAITING_IN_ALL = 1024
_QUEUE_BYTES = 64 * 1024 * 1024


class Post:
    """Makes channels, and shares them where it can."""

    def __init__(self, solvers: Mapping[int, Solver], kernel: Kernel) -> None:
        self._solvers = solvers
        self._levels = kernel.levels
        self._room = max(2, _QUEUE_BYTES // (8 * kernel.size))
        self._broadcasts: dict[tuple[Port, Policy], Channel] = {}

    def outlet(self, port: Port) -> Outlet:
        """Return a local solver's outlet."""
        return self._solvers[port.solver].outlets[port.name]

    def listen(self, jack: Port, outlet: Outlet) -> None:
        """Let `outlet` read what a local jack sends."""
        channel = self._broadcasts.get((jack, outlet.policy))
        if channel is None:
            channel = self._channel(outlet.policy, 1)
            self._solvers[jack.solver].jacks[jack.name].attach(channel)
            # What is best depends on when a reader last looked, so each reader has its own channel.
            if outlet.policy is not Policy.BEST:
                self._broadcasts[jack, outlet.policy] = channel
        outlet.attach(channel)

    def tap(self, jack: Port, policy: Policy) -> Outlet:
        """Return a new reader of a local jack, for whoever carries its messages onward."""
        outlet = Outlet(policy, self._levels)
        self.listen(jack, outlet)
        return outlet

    def inbox(self, port: Port, senders: int) -> Channel:
        """Return a new channel into a local outlet, for whoever brings messages from `senders`."""
        outlet = self.outlet(port)
        channel = self._channel(outlet.policy, senders)
        outlet.attach(channel)
        return channel

    def _channel(self, policy: Policy, senders: int) -> Channel:
        keeps = min(_WAITING * senders, _WAITING_IN_ALL, self._room)
        return Channel(policy, self._levels, keeps if policy is Policy.QUEUE else 1)


def connect_directly(post: Post, edges: Iterable[tuple[Port, Port]]) -> None:
    """Make each message readable as soon as it is sent."""
    for jack, outlet in edges:
        post.listen(jack, post.outlet(outlet))


def connect_by_relay(post: Post, edges: Iterable[tuple[Port, Port]], relay: Relay) -> None:
    """Make each message readable from the next epoch on."""
    senders: dict[Port, int] = {}
    routes: dict[tuple[Port, Policy], list[Port]] = {}
    for jack, outlet in edges:
        senders[outlet] = senders.get(outlet, 0) + 1
        routes.setdefault((jack, post.outlet(outlet).policy), []).append(outlet)
    inboxes = {outlet: post.inbox(outlet, count) for outlet, count in senders.items()}
    for (jack, policy), outlets in sorted(routes.items()):
        relay.add(post.tap(jack, policy), [inboxes[outlet] for outlet in outlets])
