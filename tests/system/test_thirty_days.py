"""These tests run thirty days on the manual clock, and compare every count with a model."""
import random

import wire
from lab import RELEASE, A

STEP = 600  # Requests come on even steps and all else on odd ones, so no count hangs on the carousel's order.
RESUME, ROOM = 1500, 4


class Cell:
    def __init__(self):
        self.warnings, self.down_since = {}, None  # {serial: [broadcasts, next due, period, count]}

    def write(self, now, serial, period, count, concurrent):
        if serial not in self.warnings and not concurrent:
            self.warnings.clear()
        if self.down_since is None and len(self.warnings) < ROOM:
            self.warnings.setdefault(serial, [0, now, period, count])
        return self.down_since is None and serial in self.warnings

    def step(self, now):
        if self.down_since is not None and now + STEP - self.down_since > RESUME:
            self.warnings.clear()
        for serial, warning in list(self.warnings.items()):
            broadcasts, due, period, count = warning
            if self.down_since is None and due <= now:
                warning[:2] = broadcasts + 1, due + ((now - due) // period + 1) * period
            if count and warning[0] == count:
                del self.warnings[serial]


def test_thirty_days(lab):
    lab.build = RELEASE
    chance, cells, sizes = random.Random(30), {A + i: Cell() for i in range(6)}, []

    def specs():
        return [{"id": cell, "tac": 1} for cell in cells]

    daemon = lab.daemon(
        cells=specs(),
        state={"path": "state.db"},
        radio={"resume_within_s": RESUME, "max_warnings_per_cell": ROOM},
    )
    mme = daemon.mme()
    for step, now in enumerate(range(0, 30 * 86400, STEP)):
        serial, area = chance.randrange(8), chance.sample(range(A, A + 8), chance.randrange(1, 8))
        served, action = [cell for cell in area if cell in cells], chance.random()
        if step % 2 == 0:
            period, concurrent = 2 * STEP * chance.randrange(1, 5), action < 0.9
            count = chance.randrange(not concurrent, 6)
            request = wire.write(
                serial,
                wire.cells(area),
                period=period,
                count=count,
                concurrent=concurrent,
                contents=bytes(chance.randrange(1, 1300)),
            )
            assert wire.listed(mme.ask(request)) == [
                cell for cell in served if cells[cell].write(now, serial, period, count, concurrent)
            ]
        elif action < 0.4:
            assert wire.counts(mme.ask(wire.kill(serial, wire.cells(area)))) == {
                cell: cells[cell].warnings.pop(serial)[0] for cell in served if serial in cells[cell].warnings
            }
        elif action < 0.9 and served:
            cell, up = cells[served[0]], action < 0.8
            daemon.call("cell", cell=served[0], up=up)
            cell.down_since = None if up else cell.down_since or now
        else:
            cells = {cell: cells.get(cell) or Cell() for cell in chance.sample(range(A, A + 8), 6)}
            daemon.reload(cells=specs())
        for cell in cells.values():
            cell.step(now)
        daemon.advance(STEP - 1)
        assert daemon.counts() == {
            (serial, number): warning[0]
            for number, cell in cells.items()
            for serial, warning in cell.warnings.items()
        }
        daemon.advance(1)
        sizes.append(daemon.process.memory_kb())
    assert daemon.call("stats")["broadcasts"] > 10000
    assert max(sizes[-1000:]) - max(sizes[-2000:-1000]) < 200
