"""This module predicts which warnings each cell should have, and their counts.

It works only from the requests and from the lines on the radio socket. Where the rules allow two outcomes, it
accepts either, and continues from the one that the daemon shows. Times are milliseconds of the manual clock.
"""
import collections
import dataclasses

RESUME_MS = 40000  # The soak's radio.resume_within_s.
LEAVES_WITHIN_MS = 6000  # In a working cell, a warning must end this soon after its last broadcast.
LATE_BY_MS = 3000  # The other warnings of a full cell can delay a broadcast by at most this.
ROOM = 4  # The soak's radio.max_warnings_per_cell.


@dataclasses.dataclass(eq=False)
class Ongoing:
    """One warning in one cell."""

    period_ms: int
    wanted: int  # The number of broadcasts requested; 0 means until killed.
    areas: set  # Every area that the cell has been in while it had the warning.
    confirmed: int = 0  # The broadcasts whose segments the eNB has all reported as sent.
    unknown: bool = False  # The daemon must report the count as unknown.
    crashed: bool = False  # The daemon has crashed, so there may be more broadcasts than wanted.
    may_be_gone: bool = False  # A fault may have ended the warning.
    steady_since: tuple = None  # The (time, confirmed) since which no fault has hindered the warning.
    last_counted_ms: int = 0

    def has_all_broadcasts(self):
        return 0 < self.wanted <= self.confirmed

    def is_sure(self):
        """Returns whether the daemon must still have the warning."""
        return not self.has_all_broadcasts() and not self.may_be_gone

    def count(self):
        return "unknown" if self.unknown else self.confirmed


@dataclasses.dataclass(eq=False)
class Pass:
    """A transmission of all of a warning's segments that counts as a broadcast if every segment is sent."""

    warning: Ongoing
    to_hand_over: int  # The segments that the daemon has not yet handed to the eNB.
    unreported: int = 0  # The segments that the eNB holds, and has not yet reported on.
    failed: bool = False


class Cell:
    def __init__(self, tac):
        self.tac, self.eais = tac, set()
        self.warnings = {}  # Maps each serial number to its Ongoing.
        self.completed = {}  # Ended warnings, which a crash brings back if the end was not saved.
        self.may_linger = set()  # Serial numbers whose segments may stay on air after the warning.
        self.up = False
        self.hindered = False  # A fault of the eNB may delay broadcasts, so their pace is not checked.
        self.gave_up = False  # A warning has ended early, so the MMEs must get a restart indication.
        self.down_for_ms = self.surely_down_for_ms = 0  # The most and the least that the daemon may count.
        self.held = {}  # Maps the seq of each unreported segment to its Pass.
        self.open_pass = None  # The Pass whose segments are being handed over.

    def areas(self):
        return {("tai", self.tac)} | {("eai", eai) for eai in self.eais}


class Model:
    def __init__(self, tacs):
        self.cells = {number: Cell(tac) for number, tac in tacs.items()}
        self.now = self.broadcasts = 0
        self.lives = collections.defaultdict(list)  # Maps (serial, cell) to every Ongoing that it has had.
        # During a burst, maps each serial number that is replaced at once to the cells that were handed it.
        self.replaced_at_once = {}

    def named(self, area):
        """Returns the cells in an area: a set of ("cell", "tai" or "eai", number), or None for all cells."""
        return {n: c for n, c in self.cells.items() if not area or area & (c.areas() | {("cell", n)})}

    def write(self, serial, area, period_s, count, concurrent):
        """Applies a Write-Replace (TS 36.413 8.12.1.2), and returns the cells that the response must list."""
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
        """Applies a Kill (TS 36.413 8.12.2.2), or a Kill-all if `serial` is None. Returns {cell: count}."""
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
        """Checks an `si` line from the daemon, and notes its segment if the pass counts."""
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
        """Applies the eNB's report on a segment. A pass does not count if its warning was stopped first."""
        for cell in [cell for cell in self.cells.values() if seq in cell.held]:
            done = cell.held.pop(seq)
            done.failed |= done.warning not in cell.warnings.values()
            done.unreported -= 1
            done.failed |= not sent
            if not (done.to_hand_over or done.unreported or done.failed):
                warning = done.warning
                assert warning.crashed or not warning.has_all_broadcasts(), "a broadcast too many"
                warning.confirmed += 1
                warning.last_counted_ms = self.now
                self.broadcasts += 1

    def cut_off(self, number, daemon_stopped=False):
        """Forgets the segments that the eNB holds for a cell, and marks the counts that this makes unknown.

        With `daemon_stopped`, a pass that was not yet handed over whole is known not to have counted.
        """
        cell = self.cells[number]
        for held in cell.held.values():
            held.warning.unknown |= not (held.failed or (daemon_stopped and held.to_hand_over))
        cell.held.clear()

    def set_up(self, number, up, since_ms=0):
        """Marks a cell as up or down. The daemon may have found it down up to `since_ms` earlier."""
        cell = self.cells[number]
        if cell.up and not up:
            self.cut_off(number)
            cell.down_for_ms, cell.surely_down_for_ms = since_ms, 0
        cell.up = up

    def crash(self):
        for cell in self.cells.values():
            cell.surely_down_for_ms = 0  # A crash loses the manual clock's time since the last commit.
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
        """Checks the record's counts, and that it has each (event, serial) of `answered`, in that order."""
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
        """Checks the daemon's {(serial, cell): count} against the model, and drops ended warnings."""
        for serial, number in counts:
            assert serial in self.cells[number].warnings, f"{serial, number} should have ended"
        for number, cell in self.cells.items():
            for serial, warning in list(cell.warnings.items()):
                key = serial, number
                if key not in counts:
                    assert not warning.is_sure(), f"{key} is lost, after {warning.confirmed} broadcasts"
                    del cell.warnings[serial]
                    if warning.has_all_broadcasts():
                        cell.completed[serial] = warning
                    cell.gave_up |= not warning.has_all_broadcasts()
                    continue
                assert counts[key] == warning.count(), f"{key} says {counts[key]}, and is {warning}"
                warning.may_be_gone = False
                if warning.has_all_broadcasts() and warning.steady_since and not warning.crashed:
                    idle = self.now - max(warning.steady_since[0], warning.last_counted_ms)
                    assert idle <= LEAVES_WITHIN_MS, f"{key} does not end"
