"""What should be in each cell, from the requests and from what the eNBs confirmed. It never asks the daemon.

Where the rules leave two outcomes open, it allows both, and goes on with the one that it is shown.
"""
import collections
import dataclasses

RESUME_MS = 40000
LEAVES_WITHIN_MS = 6000  # after its last broadcast, on a cell that works
LATE_BY_MS = 3000  # the most that the other warnings of a full cell can delay a broadcast
ROOM = 4  # warnings in a cell


@dataclasses.dataclass(eq=False)
class Ongoing:
    period_ms: int
    wanted: int  # broadcasts; 0 is until killed
    areas: set  # that the cell was in while it had the warning
    confirmed: int = 0
    unknown: bool = False
    crashed: bool = False  # so it may be broadcast more often than was asked
    may_be_gone: bool = False  # by a fault
    steady_since: tuple = None  # (time, confirmed), from which on nothing has hindered it
    last_counted_ms: int = 0

    def is_spent(self):
        return 0 < self.wanted <= self.confirmed

    def is_sure(self):
        return not self.is_spent() and not self.may_be_gone

    def count(self):
        return "unknown" if self.unknown else self.confirmed


@dataclasses.dataclass(eq=False)
class Pass:
    """One that counts."""

    warning: Ongoing
    to_hand_over: int
    unreported: int = 0
    failed: bool = False


class Cell:
    def __init__(self, tac):
        self.tac, self.eais = tac, set()
        self.warnings = {}  # by serial number
        self.completed = {}  # likewise. A crash may bring back one whose end was not yet saved
        self.may_linger = set()  # serial numbers that nobody has killed or replaced
        self.up, self.hindered, self.gave_up = False, False, False
        self.down_for_ms = self.surely_down_for_ms = 0
        self.held, self.open_pass = {}, None  # by seq: the pass of each segment that the eNB has

    def areas(self):
        return {("tai", self.tac)} | {("eai", eai) for eai in self.eais}


class Model:
    def __init__(self, tacs):
        self.cells = {number: Cell(tac) for number, tac in tacs.items()}
        self.now = self.broadcasts = 0
        self.lives = collections.defaultdict(list)  # by (serial, cell): each warning that it has named
        self.replaced_at_once = {}  # by serial number: the cells that were handed it all the same

    def named(self, area):
        """An area is None, or a set of ("cell" or "tai" or "eai", number)."""
        return {n: c for n, c in self.cells.items() if not area or area & (c.areas() | {("cell", n)})}

    def write(self, serial, area, period_s, count, concurrent):
        """Returns the cells that the response lists. TS 36.413 8.12.1.2."""
        listed = set()
        for number, cell in self.named(area).items():
            if serial not in cell.warnings and not concurrent:
                cell.warnings.clear()
                cell.may_linger.clear()
            if serial not in cell.warnings and cell.up and len(cell.warnings) < ROOM:
                cell.warnings[serial] = Ongoing(1000 * period_s, count, cell.areas())
                self.lives[serial, number].append(cell.warnings[serial])
            if serial in cell.warnings and cell.up:
                listed.add(number)
                cell.may_linger.add(serial)
        return listed

    def kill(self, serial, area):
        """Returns {cell: count} as the response has it. A serial of None is Kill-all. 8.12.2.2."""
        listed = {}
        for number, cell in self.cells.items():
            reached = [
                key for key, it in cell.warnings.items() if number in self.named(area) or area & it.areas
            ]
            if number in self.named(area):
                cell.may_linger -= {serial} if serial is not None else cell.may_linger
            for victim in [key for key in reached if serial in (key, None)]:
                warning = cell.warnings.pop(victim)
                listed[number] = 0 if serial is None or warning.unknown else warning.confirmed
        return listed

    def handed_over(self, line):
        cell = self.cells[line["cell"]]
        if line["serial"] in self.replaced_at_once:
            return self.replaced_at_once[line["serial"]].append(line["cell"])
        if line["extra"] and (line["serial"] in {*cell.may_linger, *cell.warnings} or line.get("probe")):
            return
        assert line["serial"] in cell.warnings, f"{line} should not be on air"
        if line["segment"] == 0:
            cell.open_pass = Pass(cell.warnings[line["serial"]], line["segments"])
        assert line["segment"] == line["segments"] - cell.open_pass.to_hand_over, f"{line} is out of turn"
        cell.open_pass.to_hand_over -= 1
        cell.open_pass.unreported += 1
        cell.held[line["seq"]] = cell.open_pass

    def reported(self, seq, sent):
        """A pass that is confirmed after its warning was stopped does not count."""
        for cell in [cell for cell in self.cells.values() if seq in cell.held]:
            done = cell.held.pop(seq)
            done.failed |= done.warning not in cell.warnings.values()
            done.unreported -= 1
            done.failed |= not sent
            if not (done.to_hand_over or done.unreported or done.failed):
                warning = done.warning
                assert warning.crashed or not warning.is_spent(), "a broadcast too many"
                warning.confirmed += 1
                warning.last_counted_ms = self.now
                self.broadcasts += 1

    def cut_off(self, number, by_us=False):
        """What the eNB holds for this cell will never be reported on."""
        cell = self.cells[number]
        for held in cell.held.values():
            held.warning.unknown |= not (held.failed or (by_us and held.to_hand_over))
        cell.held.clear()

    def set_up(self, number, up, since_ms=0):
        """A cell that the daemon takes a while to miss may have been down for `since_ms` already."""
        cell = self.cells[number]
        if cell.up and not up:
            self.cut_off(number)
            cell.down_for_ms, cell.surely_down_for_ms = since_ms, 0
        cell.up = up

    def crash(self):
        for cell in self.cells.values():
            cell.surely_down_for_ms = 0  # on the manual clock, the time since the last commit is lost
            cell.warnings = {**cell.completed, **cell.warnings}
            for warning in cell.warnings.values():
                warning.unknown = warning.crashed = True

    def stopped_for(self, milliseconds):
        for cell in self.cells.values():
            cell.down_for_ms += milliseconds
        self.pass_time(0)

    def pass_time(self, milliseconds):
        self.now += milliseconds
        for number, cell in self.cells.items():
            cell.down_for_ms += milliseconds
            cell.surely_down_for_ms += milliseconds
            if not cell.up and cell.surely_down_for_ms > RESUME_MS:
                cell.warnings.clear()
            for serial, warning in cell.warnings.items():
                warning.may_be_gone |= not cell.up and cell.down_for_ms >= RESUME_MS
                if not cell.up or cell.hindered:
                    warning.steady_since = None
                elif not warning.steady_since:
                    warning.steady_since = self.now, warning.confirmed
                else:
                    self.check_pace(warning, (serial, number))

    def check_pace(self, warning, key):
        since, before = warning.steady_since
        made, elapsed = warning.confirmed - before, self.now - since
        assert made <= elapsed / warning.period_ms + 2, f"{key} is broadcast too often"
        if warning.is_sure():
            assert made >= (elapsed - LATE_BY_MS) // warning.period_ms, f"{key} has missed a broadcast"

    def check_record(self, events, answered):
        """`answered` are the (event, serial) of requests, in order. Any other may lie in a gap."""
        recorded = iter(
            (event["event"].replace("refused", "accepted"), event.get("serial")) for event in events
        )
        for request in answered:
            assert request in recorded, f"the record lacks {request}"
        for event in (event for event in events if event["event"] == "ended"):
            for cell in event["cells"]:
                truths = [warning.confirmed for warning in self.lives[event["serial"], cell["cell"]]]
                assert cell["at_least"] <= max(truths), f"{event} is above {truths}"
                assert (
                    cell["counter"] == "unknown" or cell["at_least"] in truths
                ), f"{event} is not in {truths}"

    def check(self, counts):
        """Holds the daemon's {(serial, cell): count} to the model."""
        for serial, number in counts:
            assert serial in self.cells[number].warnings, f"{serial, number} should have ended"
        for number, cell in self.cells.items():
            for serial, warning in list(cell.warnings.items()):
                key = serial, number
                if key not in counts:
                    assert not warning.is_sure(), f"{key} is lost, after {warning.confirmed} broadcasts"
                    del cell.warnings[serial]
                    if warning.is_spent():
                        cell.completed[serial] = warning
                    cell.gave_up |= not warning.is_spent()
                    continue
                assert counts[key] == warning.count(), f"{key} says {counts[key]}, and is {warning}"
                warning.may_be_gone = False
                if warning.is_spent() and warning.steady_since and not warning.crashed:
                    idle = self.now - max(warning.steady_since[0], warning.last_counted_ms)
                    assert idle <= LEAVES_WITHIN_MS, f"{key} does not end"
