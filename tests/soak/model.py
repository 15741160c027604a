"""This module predicts which warnings each cell should have, and their counts.

It works only from the requests and from the lines on the radio socket. Where the rules allow two outcomes, it
accepts either, and continues from the one that the daemon shows. Times are milliseconds of the manual clock.
"""
import collections
import dataclasses

RESUME_MS = 40000  # The soak's radio.resume_within_s.
LEAVES_WITHIN_MS = 6000  # In a working cell, a warning must end this soon after its last broadcast.
LATE_BY_MS = 3000  # The other warnings of a full cell can delay a broadcast by at most this.
PRIMARY_WITHIN_MS = 4000  # A primary notification must be broadcast within this time (TS 22.268).
PRIMARY_HOLD_MS = 5120  # The default of radio.primary_hold_ms.
SIBS = (10, 11, 12)
ROOM = 4  # The soak's radio.max_warnings_per_cell.


@dataclasses.dataclass(eq=False)
class Ongoing:
    """The text of one warning in one cell, or the primary notification that belongs to such a text."""

    period_ms: int
    wanted: int  # The number of broadcasts requested; 0 means until killed.
    areas: set  # Every area that the cell has been in while it had the warning.
    primary: "Ongoing" = None  # The text's primary notification, if it has one.
    confirmed: int = 0  # The broadcasts whose segments the eNB has all reported as sent.
    unknown: bool = False  # The daemon must report the count as unknown.
    may_be_unknown: bool = False  # A fault may have made the count unknown.
    crashed: bool = False  # The daemon has crashed, so there may be more broadcasts than wanted.
    may_be_gone: bool = False  # A fault may have ended the warning.
    steady_since: tuple = None  # The (time, confirmed) since which no fault has hindered the warning.
    last_counted_ms: int = 0
    failing_since_ms: int = None  # When a segment first failed after the last broadcast.

    def parts(self):
        return [self, self.primary] if self.primary else [self]

    def has_all_broadcasts(self):
        return 0 < self.wanted <= self.confirmed

    def is_sure(self):
        """Returns whether the daemon must still have the warning."""
        return not self.has_all_broadcasts() and not self.may_be_gone

    def count(self):
        return "unknown" if self.unknown else self.confirmed


@dataclasses.dataclass(eq=False)
class Pass:
    """One transmission of all the segments of a text or a primary notification."""

    warning: Ongoing
    sib: int
    to_hand_over: int  # The segments that the daemon has not yet handed to the eNB.
    unreported: int = 0  # The segments that the eNB holds, and has not yet reported on.
    cannot_count: bool = False  # The pass is extra, or one of its segments has failed.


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
        self.open_passes = {}  # Maps each SIB to the counting Pass whose segments are being handed over.
        self.sib10_busy_ms = 0  # When a primary notification last began or failed, which delays the others.

    def parts(self):
        return [part for warning in self.warnings.values() for part in warning.parts()]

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

    def write(self, serial, area, period_s, count, concurrent, has_primary=False):
        """Applies a Write-Replace (TS 36.413 8.12.1.2), and returns the cells that the response must list."""
        listed = set()
        for number, cell in self.cells.items():
            # A replacement also ends the warnings that a cell took along when it left the area.
            if number not in self.named(area) and serial not in cell.warnings and not concurrent:
                cell.warnings = {key: it for key, it in cell.warnings.items() if not area & it.areas}
        for number, cell in self.named(area).items():
            if serial not in cell.warnings and not concurrent:
                cell.warnings.clear()
                cell.may_linger.clear()
            if serial not in cell.warnings and cell.up and len(cell.warnings) < ROOM:
                primary = Ongoing(0, 1, set()) if has_primary else None
                cell.warnings[serial] = Ongoing(1000 * period_s, count, cell.areas(), primary)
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
        """Checks an `si` line from the daemon, and notes which pass its segment belongs to."""
        cell, serial, sib = self.cells[line["cell"]], line["serial"], line["sib"]
        if serial in self.replaced_at_once:
            return self.replaced_at_once[serial].append(line["cell"])
        if line.get("probe") or (line["extra"] and serial in cell.may_linger - set(cell.warnings)):
            return
        assert serial in cell.warnings, f"{line} should not be on air"
        part = cell.warnings[serial].primary if sib == 10 else cell.warnings[serial]
        assert part, f"{line} is a primary notification that nobody asked for"
        if line["extra"]:
            cell.held[line["seq"]] = Pass(part, sib, 0, unreported=1, cannot_count=True)
            return
        if line["segment"] == 0:
            cell.open_passes[sib] = Pass(part, sib, line["segments"])
        if sib == 10:
            cell.sib10_busy_ms = self.now
        current = cell.held[line["seq"]] = cell.open_passes[sib]
        assert line["segment"] == line["segments"] - current.to_hand_over, f"{line} is out of turn"
        current.to_hand_over -= 1
        current.unreported += 1

    def reported(self, seq, sent):
        """Applies the eNB's report on a segment. A pass does not count if its warning was stopped first."""
        for cell in [cell for cell in self.cells.values() if seq in cell.held]:
            done = cell.held.pop(seq)
            done.cannot_count |= not sent or done.warning not in cell.parts()
            done.unreported -= 1
            if not sent:
                self.segment_failed(cell, done)
            elif not (done.to_hand_over or done.unreported or done.cannot_count):
                warning = done.warning
                assert warning.crashed or not warning.has_all_broadcasts(), "a broadcast too many"
                warning.confirmed += 1
                warning.last_counted_ms, warning.failing_since_ms = self.now, None
                self.broadcasts += 1

    def segment_failed(self, cell, failed_pass):
        """Excuses only the text or primary notification that failed. All others must keep their pace."""
        part = failed_pass.warning
        part.steady_since = None
        if part.failing_since_ms is None:
            part.failing_since_ms = self.now
        part.may_be_gone |= self.now - part.failing_since_ms >= RESUME_MS
        if failed_pass.sib == 10:
            cell.sib10_busy_ms = self.now

    def cut_off(self, number, sibs=SIBS, daemon_stopped=False):
        """Forgets the segments that the eNB holds for a cell, and marks the counts that this makes unknown.

        With `daemon_stopped`, a pass that was not yet handed over whole is known not to have counted.
        """
        cell = self.cells[number]
        for seq in [seq for seq, held in cell.held.items() if held.sib in sibs]:
            held = cell.held.pop(seq)
            held.warning.unknown |= not (held.cannot_count or (daemon_stopped and held.to_hand_over))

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
            for part in cell.parts():
                part.unknown = part.crashed = True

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
                if warning.primary:
                    self.check_primary(cell, warning, (serial, number))

    def check_primary(self, cell, warning, key):
        """Checks that a primary notification goes out in time, whether or not the eNB can send its text."""
        primary = warning.primary
        if not cell.up or cell.hindered:
            primary.steady_since = None
        elif not primary.steady_since:
            primary.steady_since = self.now, primary.confirmed
        elif primary.is_sure() and not warning.may_be_gone:
            waited = self.now - max(primary.steady_since[0], cell.sib10_busy_ms)
            assert waited <= PRIMARY_WITHIN_MS, f"the primary notification of {key} is late"

    def check_pace(self, warning, key):
        since, before = warning.steady_since
        made, elapsed = warning.confirmed - before, self.now - since
        assert made <= elapsed / warning.period_ms + 2, f"{key} is broadcast too often"
        if warning.is_sure():
            assert made >= (elapsed - LATE_BY_MS) // warning.period_ms, f"{key} has missed a broadcast"

    def check_recorded_counts(self, events):
        """Checks that the count of each ending in the record is true, or is a lower bound if unknown."""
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
                    if warning.has_all_broadcasts() or warning.failing_since_ms is not None:
                        cell.completed[serial] = warning
                    cell.gave_up |= not warning.has_all_broadcasts()
                    continue
                warning.unknown |= warning.may_be_unknown and counts[key] == "unknown"
                assert counts[key] == warning.count(), f"{key} says {counts[key]}, and is {warning}"
                # A warning whose text was given up stays listed until its primary notification ends too.
                warning.may_be_gone &= bool(warning.primary) and warning.failing_since_ms is not None
                warning.may_be_unknown = False
                if warning.has_all_broadcasts() and warning.steady_since and not warning.crashed:
                    self.check_ending(cell, warning, key)

    def check_ending(self, cell, warning, key):
        """Checks that a warning which has had all its broadcasts does not stay for too long."""
        since = max(warning.steady_since[0], warning.last_counted_ms)
        if warning.primary:
            since = max(since, cell.sib10_busy_ms) + PRIMARY_HOLD_MS
        assert self.now - since <= LEAVES_WITHIN_MS, f"{key} does not end"
