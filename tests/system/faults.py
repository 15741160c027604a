"""Sets the faults that tests/tools/faults.c gives a daemon."""
import struct

from lab import RELEASE, SANITIZERS, Lab

DISKS = ["sound", "full", "read-only", "hung", "unreadable"]


class Faults:
    def __init__(self, lab: Lab) -> None:
        self.lab, self.boots = lab, 0
        self.path = lab.folder / "faults"
        self.path.write_bytes(bytes(20))
        self.env = {
            "LD_PRELOAD": str(RELEASE / "tests/faults.so"),
            "PWSD_FAULTS": str(self.path),
            "ASAN_OPTIONS": SANITIZERS["ASAN_OPTIONS"] + ":verify_asan_link_order=0",
        }

    def put(self, index: int, value: int) -> None:
        with self.path.open("r+b") as file:
            file.seek(4 * index)
            file.write(struct.pack("i", value))

    def disk(self, state: str) -> None:
        self.put(0, DISKS.index(state))

    def step_wall_clock(self, seconds: int) -> None:
        self.put(1, seconds)

    def stall_log(self, stalled: bool) -> None:
        self.put(2, stalled)

    def crash_at_write(self, nth: int) -> None:
        self.put(3, nth)

    def reboot(self) -> None:
        """For while the daemon is down. The next one finds another boot, and no shared memory."""
        self.boots += 1
        self.put(4, self.boots)
        self.lab.remove_shared_memory()
