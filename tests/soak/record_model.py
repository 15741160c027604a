"""This module checks the record at the end of a soak run against the requests that the MMEs saw answered.

Every answered request must be in the record, in order, or lie inside a gap. Every accepted warning must have
an ending in each of its cells. Times are those of the daemon's wall clock, which the soak steps by years.
"""
import dataclasses
import datetime
import time

ROUNDING_S = 0.001  # The record's times are whole milliseconds.


@dataclasses.dataclass
class Answered:
    kind: str  # "write" or "kill"
    serial: int
    earliest: float  # The daemon carried the request out between these two times.
    latest: float
    may_be_lost: bool  # The record was failing, or the power was cut before the record was synced.


def seconds(text):
    return datetime.datetime.fromisoformat(text).timestamp()


def is_event_of(request, event):
    kind = {"accepted": "write", "refused": "write"}.get(event["event"], event["event"])
    if (kind, event.get("serial")) != (request.kind, request.serial):
        return False
    return request.earliest <= seconds(event["time"]) <= request.latest


def is_gap_for(request, event):
    if event["event"] != "gap":
        return False
    return seconds(event["time"]) <= request.latest and request.earliest <= seconds(event["until"])


class RecordModel:
    def __init__(self):
        self.answered = []
        self.clock_step_s = 0  # how far the daemon's wall clock is from the true time
        self.has_stepped = False  # whether the wall clock has stepped at any time in this seed
        self.synced = 0  # A power cut cannot take this many of the first requests.

    def wall_clock(self):
        return time.time() + self.clock_step_s

    def note_answer(self, kind, serial, sent_at, may_be_lost):
        """`sent_at` is what wall_clock returned before the request was sent."""
        self.answered.append(Answered(kind, serial, sent_at - ROUNDING_S, self.wall_clock(), may_be_lost))

    def note_sync(self):
        self.synced = len(self.answered)

    def note_power_cut(self):
        for request in self.answered[self.synced :]:
            request.may_be_lost = True

    def check_requests(self, events):
        place = 0
        for request in self.answered:
            found = [at for at in range(place, len(events)) if is_event_of(request, events[at])]
            if found:
                place = found[0] + 1
                continue
            assert request.may_be_lost, f"the record lacks {request}"
            assert any(is_gap_for(request, event) for event in events[place:]), f"no gap covers {request}"

    def check_endings(self, events):
        """Call this when no warning is ongoing. An ending may be "lost" only where the record has a gap."""
        unended = {}  # from (serial, cell) to whether a gap has followed the request
        for event in events:
            if event["event"] == "accepted":
                for cell in event["cells"]:
                    unended.setdefault((event["serial"], cell), False)
            elif event["event"] == "gap":
                unended = dict.fromkeys(unended, True)
            elif event["event"] == "ended":
                after_gap = [unended.pop((event["serial"], cell["cell"]), True) for cell in event["cells"]]
                assert event["reason"] != "lost" or all(after_gap), f"{event} has no cause"
        assert not unended, f"these have no ending: {list(unended)}"
