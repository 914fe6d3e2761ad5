"""The unit disk: a burst is heard within range and nowhere else, and two at once destroy each other."""

import numpy as np

from manetlab.scenarios.core.kernels import Array, kernel
from manetlab.sim.channel.air import DELIVERED, DIRECT, HIDDEN, JAMMED, Air, Tally, blank_attempts
from manetlab.sim.channel.slots import Slots


class Disk(Air):
    def attempts(self, senders: Array) -> Array:
        attempts = blank_attempts(self.audience, senders)
        _judge(attempts, senders, self.jammed)
        return attempts

    def broadcast(self, slots: Slots) -> Tally:
        order, pairs = self.near
        tally, by_rank, jammed = Tally.empty(self.count), Tally.empty(len(order)), self.jammed.take(order)
        for masks in slots.masks:
            _broadcast(pairs, masks.take(order), jammed, by_rank)
        tally.fates[:], tally.sent[order], tally.received[order] = by_rank
        return tally


@kernel
def _judge(attempts: Array, senders: Array, jammed: Array) -> None:
    sending, heard = np.zeros(len(jammed), np.bool_), np.zeros(len(jammed), np.int32)
    for sender in senders:
        sending[sender] = True
    for row in range(len(attempts)):
        heard[attempts[row, 1]] += 1
    for row in range(len(attempts)):
        sender, receiver = attempts[row, 0], attempts[row, 1]
        if jammed[sender] or jammed[receiver]:
            attempts[row, 2] = JAMMED
        elif sending[receiver]:
            attempts[row, 2] = DIRECT
        elif heard[receiver] > 1:
            attempts[row, 2] = HIDDEN


@kernel
def _ones(mask: np.uint64) -> int:
    count = 0
    while mask:  # the compiler turns this loop into one instruction
        mask &= mask - np.uint64(1)
        count += 1
    return count


@kernel
def _broadcast(pairs: Array, masks: Array, jammed: Array, tally: Tally) -> None:
    """Judge 64 slots at once. `masks` holds those that each agent sends in."""
    # The slots in which each agent is in range of a sender, of two or more, and of one that is not jammed.
    heard = np.zeros((len(masks), 3), np.uint64)  # side by side, for one cache miss an agent
    once, twice, clear = heard[:, 0], heard[:, 1], heard[:, 2]
    attempts = unjammed = direct = delivered = 0
    for k in range(len(pairs)):
        one, other = np.uint32(pairs[k, 0]), np.uint32(pairs[k, 1])
        ours, theirs = masks[one], masks[other]
        twice[one] |= once[one] & theirs
        once[one] |= theirs
        twice[other] |= once[other] & ours
        once[other] |= ours
        both = _ones(ours) + _ones(theirs)
        attempts += both
        if not (jammed[one] or jammed[other]):
            clear[one] |= theirs
            clear[other] |= ours
            unjammed += both
            direct += 2 * _ones(ours & theirs)
    for agent in range(len(masks)):
        decoded = _ones(clear[agent] & ~twice[agent] & ~masks[agent])
        delivered += decoded
        tally.received[agent] += decoded
        tally.sent[agent] += _ones(masks[agent])
    tally.fates[DELIVERED] += delivered
    tally.fates[DIRECT] += direct
    tally.fates[HIDDEN] += unjammed - direct - delivered
    tally.fates[JAMMED] += attempts - unjammed
