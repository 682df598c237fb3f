"""Bound solvers, and the type check across their connections."""

from collections.abc import Iterable
from typing import NamedTuple

from posl_core.interface.module_spec import Delivery
from posl_core.language import limits, tree
from posl_core.language.binding import Binder
from posl_core.language.printer import text_of
from posl_core.language.source import Place, ProgramError
from posl_core.language.tree import Call, Node
from posl_core.language.types import ORDERED, Arrivals, Type, jack_types

_CARRIES = {
    Delivery.LAST: set(Type) - {Type.MODULE},
    Delivery.FIRST: set(Type) - {Type.MODULE},
    Delivery.BEST: set(ORDERED),
    Delivery.ALL: {Type.CONFIGURATION, Type.SET},
    Delivery.CHOSEN: {Type.CONFIGURATION},
    Delivery.MODULE: {Type.MODULE},
}


class Design:
    """A checked concrete solver. Its instances differ only in their random streams and wiring."""

    def __init__(self, name: str, binder: Binder) -> None:
        self.name = name
        self.root = binder.root
        self.calls = binder.calls
        self.outlets = {
            slot: call.module.delivery
            for slot, call in binder.calls.items()
            if call.module.delivery
        }
        self.arrivals = Arrivals({}, {})
        self.jacks = jack_types(self.root, self.arrivals)
        self.parallel_blocks = 0
        self.check_size()

    def runs(self) -> list[Node | tree.Expression]:
        """Return every part that the solver may run, those of received modules included."""
        own = list(tree.walk(self.root))
        candidates = [
            module
            for part in own
            if isinstance(part, Call)
            for module in self.arrivals.modules.get(part.slot, {}).values()
        ]
        if len(candidates) > limits.RECEIVED_MODULES:
            cause = f"{self.name} would hold more than {limits.RECEIVED_MODULES} received modules"
            raise ProgramError(self.root.at, cause, "send it fewer different modules")
        return own + [part for module in candidates for part in tree.walk(module)]

    def check_size(self) -> None:
        """Count the parallel blocks, each of which takes a thread."""
        blocks = [part for part in self.runs() if isinstance(part, tree.Binary) and part.parallel]
        self.parallel_blocks = len(blocks)
        if len(blocks) > limits.PARALLEL_BLOCKS:
            cause = f"{self.name} has more than {limits.PARALLEL_BLOCKS} parallel blocks"
            raise ProgramError(blocks[limits.PARALLEL_BLOCKS].at, cause, "use more solvers instead")


class Feed(NamedTuple):
    """A jack that some connection line joins to an outlet."""

    at: Place
    sender: Design
    jack: str
    receiver: Design
    outlet: str


def check_feeds(feeds: Iterable[Feed]) -> None:
    """Work out what reaches each outlet, and check each receiver against that.

    A solver may send on what it received, so this repeats until nothing new arrives.
    """
    feeds = list(feeds)
    changed = True
    while changed:
        changed = False
        for feed in feeds:
            for sent in sorted(feed.sender.jacks[feed.jack], key=list(Type).index):
                changed |= _deliver(feed, sent)


def detached(node: Node) -> Node:
    """Return a module as it runs in a solver that received it: with no jacks, outlets unwired."""
    if isinstance(node, tree.Send):
        return detached(node.body)
    if isinstance(node, Call) and node.module.kind.communicates:
        return node._replace(slot="")
    return tree.rebuild(node, detached)


def _deliver(feed: Feed, sent: Type) -> bool:
    receiver, outlet = feed.receiver, feed.outlet
    delivery = receiver.outlets[outlet]
    jack_sends = f"{feed.sender.name}.{feed.jack} sends {sent.value}"
    outlet_name = f"{receiver.name}.{outlet}"
    if sent not in _CARRIES[delivery]:
        built_in = (other for other in Delivery if other is not Delivery.CHOSEN)
        fitting = " or ".join(other.value for other in built_in if sent in _CARRIES[other])
        name = receiver.calls[outlet].module.name
        cause = f"{jack_sends}, which {outlet_name}, a {name}, cannot take"
        raise ProgramError(feed.at, cause, f"receive it with {fitting}")

    if sent is Type.MODULE:
        modules = receiver.arrivals.modules.setdefault(outlet, {})
        count = len(modules)
        for part in tree.walk(feed.sender.root):
            if isinstance(part, tree.Send) and part.itself and part.jack == feed.jack:
                module = detached(part.body)
                modules.setdefault(text_of(module), module)
        if len(modules) == count:
            return False
        receiver.check_size()
    elif (earlier := receiver.arrivals.data.get(outlet)) is None:
        receiver.arrivals.data[outlet] = sent
    elif earlier is sent or delivery is Delivery.ALL:
        return False
    else:
        cause = f"{jack_sends}, but {outlet_name} also receives {earlier.value}"
        raise ProgramError(feed.at, cause, "give each type a jack and an outlet of its own")

    try:
        receiver.jacks = jack_types(receiver.root, receiver.arrivals)
    except ProgramError as error:
        cause = f"{jack_sends}, which does not fit {outlet_name}"
        raise ProgramError(feed.at, cause, f"at {error.at}, {error.cause}") from None
    return True
