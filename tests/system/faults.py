"""This module sets the faults that tests/tools/faults.c injects into a daemon that is started with `env`."""
import os
import pathlib
import struct

from lab import RELEASE, SANITIZERS, Lab

DISKS = ["sound", "full", "read-only", "hung", "unreadable"]
FILES = ["all", "state", "record"]
# The members of struct faults, in their order
FIELDS = "disk wall_step_s log_stalled fatal_write boots files logs_unsynced suspended_s".split()
UNDO_HEADER = struct.Struct("3q")


def undo(log: bytes, path: pathlib.Path) -> None:
    """Returns a file to what it held at its last sync. `log` has the old contents that faults.c saved."""
    entries, at = [], 0
    while at + UNDO_HEADER.size <= len(log):
        file_size, offset, size = UNDO_HEADER.unpack_from(log, at)
        at += UNDO_HEADER.size + size
        entries.append((file_size, offset, log[at - size : at]))
    with path.open("r+b", buffering=0) as file:
        for file_size, offset, old in reversed(entries):
            os.pwrite(file.fileno(), old, offset)
            file.truncate(file_size)


class Faults:
    def __init__(self, lab: Lab, power_cuts: bool = False) -> None:
        """With `power_cuts`, the daemon notes what it has not synced, so that cut_power can be used."""
        self.lab, self.boots = lab, 0
        self.path = lab.folder / "faults"
        self.path.write_bytes(bytes(4 * len(FIELDS)))
        self.put("logs_unsynced", power_cuts)
        self.env = {
            "LD_PRELOAD": str(RELEASE / "tests/faults.so"),
            "PWSD_FAULTS": str(self.path),
            "ASAN_OPTIONS": SANITIZERS["ASAN_OPTIONS"] + ":verify_asan_link_order=0",
        }

    def put(self, field: str, value: int) -> None:
        with self.path.open("r+b") as file:
            file.seek(4 * FIELDS.index(field))
            file.write(struct.pack("i", value))

    def disk(self, state: str, files: str = "all") -> None:
        """Puts the disk in one of the conditions in DISKS.

        `files` can limit this to the database of warnings ("state") or to the log of events ("record").
        """
        self.put("files", FILES.index(files))
        self.put("disk", DISKS.index(state))

    def step_wall_clock(self, seconds: int) -> None:
        """Sets how far the daemon's wall clock is from the true time."""
        self.put("wall_step_s", seconds)

    def suspend(self, seconds: int) -> None:
        """Sets how long the host has been suspended in all, which adds to the time since boot."""
        self.put("suspended_s", seconds)

    def stall_log(self, stalled: bool) -> None:
        self.put("log_stalled", stalled)

    def crash_at_write(self, nth: int) -> None:
        """Kills the daemon at its nth write or sync from now on. 0 turns this off."""
        self.put("fatal_write", nth)

    def reboot(self) -> None:
        """Simulates a reboot while the daemon is down: the boot id changes, and shared memory is lost."""
        self.boots += 1
        self.put("boots", self.boots)
        self.lab.remove_shared_memory()

    def cut_power(self) -> None:
        """Call this after killing the daemon. It discards all that was not synced, and reboots."""
        for log in self.lab.folder.glob("faults.undo.*"):
            path = self.lab.folder / log.name.removeprefix("faults.undo.")
            if path.exists():
                undo(log.read_bytes(), path)
            log.unlink()
        for index in self.lab.folder.glob("state.db*-shm"):
            index.unlink()
        self.reboot()
