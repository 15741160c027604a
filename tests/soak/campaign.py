"""This module makes one seeded run of the soak: random requests and faults on the real daemon.

Every outcome is checked against model.py. The daemon is on the manual clock, and the eNBs advance in step
with it, so the model knows at each request exactly what has been confirmed. A seed repeats everything except
the timing of the disk and of SCTP.
"""
import contextlib
import random
import signal
import time

import wire
from faults import Faults
from lab import A, B, C, remote, until
from model import RESUME_MS, ROOM, Model
from peers import Enb, Mme
from record_model import RecordModel

TACS = {A: 1, B: 1, C: 2}
ENBS = [[A, B], [C]]
STEPS = 40
YEAR_S = 365 * 86400
STRIDE_MS = 80  # The daemon and the eNBs advance by this much at a time.
NOTICED_WITHIN_MS = 3520  # The daemon notices within this time that an eNB has hung, or works again.
UDP_TICK_S = 0.02  # The daemon's UDP transport checks the wall clock this often, in real time.
FLOOD_PDU = wire.pdu(10, [(26, 0, bytes(2000))], wire.IGNORE)  # A PDU that pwsd only relays.
CMAS_ID, ETWS_ID = 4370, 4353
TSUNAMI = 0x0380  # The Warning Type of a primary notification.
AREA_LISTS = {"cell": wire.cells, "tai": wire.tais, "eai": wire.eais}


def message_id(serial):
    """Returns the message identifier for a serial number. Every third warning is for ETWS."""
    return ETWS_ID if serial % 3 == 0 else CMAS_ID


def write_request(serial, area_list=None, **more):
    """Returns a Write-Replace Warning Request. An ETWS warning has a primary notification and a text."""
    type = TSUNAMI if message_id(serial) == ETWS_ID else None
    return wire.write(serial, area_list, message_id(serial), type=type, **more)


class Campaign:
    def __init__(self, lab, seed, first_enb=Enb):
        self.lab, self.random, self.steps = lab, random.Random(seed), []
        self.faults, self.ports, self.mmes = Faults(lab, power_cuts=True), [lab.port(), lab.port()], []
        self.model, self.serial, self.disk_state = Model(TACS), 0, "sound"
        self.record = RecordModel()
        self.relays, self.relayed_enb, self.flooded = seed % 3 == 0, None, 0
        s1 = {"listen": None, "connect": [remote(port) for port in self.ports]}
        if self.relays:
            s1 = {
                "listen": {"s1_setup": True},
                "connect": [remote(self.ports[0])],
                "relay": remote(self.ports[1]),
            }
        radio = {"enb": "attached", "resume_within_s": RESUME_MS // 1000, "max_warnings_per_cell": ROOM}
        self.daemon = lab.plan(
            cells=self.move_cells(),
            s1=s1,
            radio=radio | ({"paging_repeats": 2, "linger_ms": 1000} if seed % 2 else {}),
            state={"path": "state.db"},
        )
        self.enbs = [
            kind(lab, self.model, self.daemon, {n: TACS[n] for n in cells})
            for kind, cells in zip([first_enb, Enb], ENBS)
        ]

    # Starting the programs, advancing time and checking

    def wait(self, condition):
        return until(lambda: [mme.read() for mme in self.mmes] and condition(), 40)

    def run_air(self, milliseconds):
        for _ in range(-(-milliseconds // STRIDE_MS)):
            for enb in self.enbs:
                enb.run(STRIDE_MS)
            self.daemon.advance(STRIDE_MS / 1000)
            self.settle()
            self.model.pass_time(STRIDE_MS)

    def settle(self):
        self.daemon.call("about")  # The answer comes only after the daemon has finished a turn of its loop.
        for enb in self.enbs:
            enb.exchange()

    def note_health(self, since_ms=0):
        for enb in self.enbs:
            for cell in enb.tacs:
                self.model.set_up(cell, enb.works(cell), since_ms)
                self.model.cells[cell].hindered = enb.lossy

    def connect_enbs(self):
        self.check()
        self.run_air(4 * STRIDE_MS)
        if any(enb.stopped for enb in self.enbs):
            return self.await_notice(*self.enbs)
        self.note_health()

    def start_daemon(self):
        for mme in self.mmes:
            mme.peer.stop(signal.SIGKILL)
        self.mmes = [Mme(self.lab.listen(port)) for port in self.ports[: 2 - self.relays]]
        self.clock_stepped = False
        self.daemon.launch(env=self.faults.env)
        if self.relays:
            self.connect_relay()
        self.wait(self.is_set_up)

    def connect_relay(self):
        if self.relayed_enb:
            self.relayed_enb.stop(signal.SIGKILL)
        self.daemon.process.await_log(" ready: ")
        self.relayed_enb, self.flooded = self.lab.connect(self.ports[1]), 0
        self.relayed_enb.send(wire.VECTORS["setup-request-macro"])
        self.mmes.append(Mme(self.daemon.mme()))

    def is_set_up(self):
        assert self.daemon.process.popen.poll() is None, "the daemon has gone"
        with contextlib.suppress(OSError):
            return [peer["state"] for peer in self.daemon.call("peers")] == ["ready"] * (2 + self.relays)

    def check(self):
        self.settle()
        self.model.check(counts := self.daemon.counts())
        up = {cell["cell"]: cell["up"] for cell in self.daemon.call("cells")}
        assert up == {number: cell.up for number, cell in self.model.cells.items()}, f"the cells are {up}"
        self.wait(lambda: up == {cell: self.mmes[0].told_up.get(cell, False) for cell in up})
        for number, cell in self.model.cells.items():
            if cell.gave_up and cell.up:
                self.wait(lambda: number in self.mmes[0].restarted)
                cell.gave_up = False
            self.mmes[0].restarted.discard(number)
        return counts

    # Requests

    def send_and_wait(self, pdu):
        mme = self.mmes[0 if self.mmes[1].silent else self.random.randrange(2)]
        mme.peer.send(pdu)
        return self.wait(lambda: mme.answers and mme.answers.pop())

    def note_answers(self, kind, serials, sent_at):
        is_saved = self.disk_state == "sound" and self.daemon.call("stats")["record_healthy"]
        for serial in serials:
            self.record.note_answer(kind, serial, sent_at, may_be_lost=not is_saved)

    def ask(self, pdu):
        sent_at = self.record.wall_clock()
        answer = self.send_and_wait(pdu)
        serial = int.from_bytes(wire.parse(pdu).ies[112], "big")
        self.note_answers("write" if pdu[1] == 36 else "kill", [serial], sent_at)
        return answer

    def choose_area(self):
        form = self.random.choice([None, None, *AREA_LISTS])
        if not form:
            return None, None
        numbers = self.random.sample(
            [A, B, C, C + 1] if form == "cell" else [1, 2, 3], self.random.randint(1, 2)
        )
        return {(form, number) for number in numbers}, AREA_LISTS[form](numbers)

    def choose_serial(self):
        return self.random.choice([key for cell in self.model.cells.values() for key in cell.warnings] or [0])

    def predict_write(self, serial, *request):
        return self.model.write(serial, *request, has_primary=message_id(serial) == ETWS_ID)

    def write(self, serial=None, concurrent=True):
        self.serial += 1
        serial, (area, area_list) = serial or self.serial, self.choose_area()
        period, count = self.random.choice([3, 5]), self.random.choice(
            [0, 0, 1, 3] if concurrent else [2, 99]
        )
        contents = wire.pages(self.random.choice([1, 1, 3]))
        answer = self.ask(
            write_request(
                serial, area_list, period=period, count=count, concurrent=concurrent, contents=contents
            )
        )
        expected = self.predict_write(serial, area, period, count, concurrent)
        assert set(wire.listed(answer)) == expected, f"the response lists {wire.listed(answer)}"
        return serial, area, count

    def replace(self):
        return self.write(concurrent=False)

    def burst(self):
        """Sends 30 replacing writes without a pause. A cell may be handed at most two replaced ones."""
        serials = [n for n in range(self.serial + 1, self.serial + 46) if message_id(n) == CMAS_ID]
        self.serial, mme, sent_at = serials[-1], self.mmes[0], self.record.wall_clock()
        self.model.replaced_at_once = {serial: [] for serial in serials[:-1]}
        for serial in serials:
            mme.peer.send(wire.write(serial, period=3, count=99, concurrent=False))
        self.wait(lambda: len(mme.answers) == len(serials))
        self.note_answers("write", serials, sent_at)
        for serial in serials:
            assert set(wire.listed(mme.answers.pop(0))) == self.model.write(serial, None, 3, 99, False)
        self.settle()
        handed, self.model.replaced_at_once = sum(self.model.replaced_at_once.values(), []), {}
        assert max(map(handed.count, TACS)) <= 2, f"replaced warnings went to {handed}"

    def write_again(self):
        serial = self.choose_serial()
        for cell in self.model.cells.values():
            cell.completed.pop(serial, None)
        return self.write(serial)

    def kill(self, everything=False):
        serial, (area, area_list) = self.choose_serial(), self.choose_area()
        answer = self.ask(wire.kill(serial, area_list, message_id(serial), all=everything))
        expected = self.model.kill(None if everything else serial, area)
        assert wire.counts(answer) == expected, f"the response has {wire.counts(answer)}, not {expected}"
        return serial, area

    def kill_all(self):
        return self.kill(everything=True)

    def move_cells(self):
        for cell in self.model.cells.values():
            cell.eais = set(self.random.sample([1, 2, 3], self.random.randrange(3)))
            for warning in cell.warnings.values():
                warning.areas |= cell.areas()
        return [
            {"id": n, "tac": c.tac, "emergency_areas": sorted(c.eais)} for n, c in self.model.cells.items()
        ]

    def reload(self):
        self.daemon.reload(cells=self.move_cells())

    # Faults of the host

    def disk(self):
        self.disk_state = self.random.choice(["sound", "sound", "full", "full", "read-only", "hung"])
        files = "all" if self.disk_state == "hung" else self.random.choice(["all", "all", "record"])
        self.faults.disk(self.disk_state, files)
        return self.disk_state, files

    def mend_disk(self):
        self.disk_state = "sound"
        self.faults.disk("sound")
        self.wait(lambda: (stats := self.daemon.call("stats"))["store_healthy"] and stats["store_commits"])

    def step_clock(self):
        """Steps the wall clock. On UDP, a step back ends an association that has unacknowledged messages."""
        self.end_flood()
        self.clock_stepped = self.record.has_stepped = True
        self.record.clock_step_s = seconds = self.random.choice([-2 * YEAR_S, -3600, 0, 600, 2 * YEAR_S])
        self.faults.step_wall_clock(seconds)
        time.sleep(2 * UDP_TICK_S)  # The transport must notice the step before the next flood begins.
        return seconds

    def stall_log(self):
        """Stalls the log during one write. A longer stall would slow every call on the control socket."""
        self.faults.stall_log(True)
        outcome = self.write()
        self.faults.stall_log(False)
        return outcome

    def silence_mme(self):
        if self.mmes[1].silent:
            self.end_silence()
        else:
            self.mmes[1].silence(True)

    def end_silence(self):
        """Wakes the silent MME. If it is a peer of s1.listen, it connects again, as it may have timed out."""
        was_silent = self.mmes[1].silent
        self.mmes[1].silence(False)
        if was_silent and self.relays:
            self.mmes[1].peer.stop(signal.SIGKILL)
            self.mmes[1] = Mme(self.daemon.mme())
            self.mmes[1].peer.accept_setup()
            self.mmes[1].peer.send(wire.VECTORS["reset"])  # Its answer shows that the setup is complete.
            self.wait(lambda: self.mmes[1].answers and self.mmes[1].answers.pop())

    def flood_relay(self):
        """Stops the relayed eNB from reading, queues many PDUs for it, and then sends a write."""
        if self.relays:
            self.relayed_enb.command("pause")
            self.mmes[0].peer.send(FLOOD_PDU, times=200)
            self.flooded += 200
            return self.write()

    def end_flood(self):
        """Lets the relayed eNB read again, and waits until it has received every PDU of the floods."""
        if self.flooded:
            self.relayed_enb.command("resume")
        while self.flooded:
            self.flooded -= self.relayed_enb.receive() == FLOOD_PDU

    def crash_after_answer(self):
        """Kills the daemon right after a response. The hung disk exposes a response that came early."""
        self.disk_state = "hung"
        self.faults.disk("hung")
        outcome = self.write()
        self.restart(lambda: self.faults.disk("sound"), [signal.SIGKILL])
        self.disk_state = "sound"
        return outcome

    def restart(self, while_down=lambda: None, endings=(signal.SIGTERM, signal.SIGKILL)):
        self.settle()
        ending, began = self.random.choice(endings), time.monotonic()
        if self.disk_state != "sound":
            self.daemon.process.allowed.add(1)
        self.daemon.process.stop(ending)
        return self.start_again(ending, began, while_down)

    def start_again(self, ending, began, while_down=lambda: None):
        """Tells the model that the signal `ending` stopped the daemon at time `began`, and starts another."""
        for cell in TACS:
            self.model.cut_off(cell, daemon_stopped=True)
        for enb in self.enbs:
            enb.disconnect()
            enb.clock_rate = 1
        if ending == signal.SIGKILL:
            self.model.crash()
        while_down()
        self.start_daemon()
        if self.disk_state == "sound":
            self.record.note_sync()
        self.model.stopped_for(round(1000 * (time.monotonic() - began)))
        self.connect_enbs()
        return ending.name

    def cut_power(self):
        self.faults.cut_power()
        self.record.note_power_cut()

    def reboot(self):
        """Answers a request, ends the daemon, and cuts the power, which discards all that was not synced."""
        self.mend_disk()
        # After a reboot, the daemon would take a step of the wall clock since its last commit for downtime.
        if self.clock_stepped:
            self.restart()
            self.mend_disk()
            self.check()  # A warning may have ended since the restart.
        # A gap's times are sure only if the record could sync after the step. A listing makes it try.
        if self.record.has_stepped:
            self.wait(lambda: self.daemon.call("record") and self.daemon.call("stats")["record_healthy"])
        outcome = self.random.choice([self.write, self.kill])()
        return outcome, self.restart(self.cut_power)

    # Faults of an eNB

    def lose_grants(self):
        enb = self.random.choice(self.enbs)
        enb.deny_grants(percent := self.random.choice([0, 0, 5, 30]))
        enb.lossy = True
        self.note_health()
        self.run_air(2 * STRIDE_MS)
        enb.lossy = percent > 0
        self.note_health()
        return percent

    def leave_one_warning(self, id):
        """Kills every warning, and writes one that repeats in every cell until it is killed."""
        self.serial = next(n for n in range(self.serial + 1, self.serial + 4) if message_id(n) == id)
        assert wire.counts(self.ask(wire.kill(self.serial, all=True))) == self.model.kill(None, None)
        answer = self.ask(write_request(self.serial, period=3))
        assert set(wire.listed(answer)) == self.predict_write(self.serial, None, 3, 0, True)

    def refuse_some_segments(self):
        """Makes an eNB fail every segment over some size, or of one SIB. Its cells must stay up."""
        enb = self.random.choice(self.enbs)
        rule = self.random.choice(
            [{"largest": 60}, {"largest": 150}, {"sib": 10}, {"sib": 11}, {"sib": 12}, {}]
        )
        enb.deny_grants(**rule)
        self.run_air(2 * STRIDE_MS)
        enb.lossy = False
        self.note_health()
        self.check()
        self.mmes[0].failed.clear()
        if self.random.randrange(3) == 0:
            # With only a refused warning on air, every segment fails, and pwsd sends trial segments.
            self.leave_one_warning(ETWS_ID if rule.get("sib") in (10, 11) else CMAS_ID)
            self.run_air(RESUME_MS - 8000)
            self.check()
            self.write()
            self.run_air(12000)
        self.check()
        assert not self.mmes[0].failed, f"the MME was told that cells {self.mmes[0].failed} failed"
        return min(enb.tacs), rule

    def fail_carrier(self):
        enb = self.random.choice(self.enbs)
        cell = self.random.choice(list(enb.tacs))
        if not enb.hung:
            enb.failed ^= {cell}
            enb.command("up", list(enb.tacs).index(cell), int(cell not in enb.failed))
            enb.run(0)
            if cell not in enb.failed and not enb.works(cell):
                self.await_notice(enb)  # The cell has another fault, which the daemon may find only now.
            self.note_health()
        return cell, cell in enb.failed

    def await_notice(self, *enbs):
        """Runs until the daemon must have noticed that an unreported fault of these eNBs began or ended."""
        for cell in [cell for enb in enbs for cell in enb.tacs]:
            self.model.cells[cell].hindered = True
        self.run_air(NOTICED_WITHIN_MS)
        self.note_health(NOTICED_WITHIN_MS)

    def hang_enb(self):
        enb = self.random.choice(self.enbs)
        enb.hung = not enb.hung
        self.await_notice(enb)
        return min(enb.tacs), enb.hung

    def stop_carrier(self, enb=None):
        enb, is_new = enb or self.random.choice(self.enbs), bool(enb)
        cell = self.random.choice(list(enb.tacs))
        if not enb.hung:
            enb.stopped ^= {cell}
            enb.command("transmit", list(enb.tacs).index(cell), int(cell not in enb.stopped))
        if not is_new:
            self.await_notice(enb)
        return cell, cell in enb.stopped

    def upset_clock(self):
        enb = self.random.choice(self.enbs)
        enb.clock_rate = self.random.choice([0, 1000]) if enb.clock_rate == 1 else 1
        self.await_notice(enb)
        return min(enb.tacs), enb.clock_rate

    def disorder(self):
        enb = self.random.choice(self.enbs)
        enb.command("disorder", on := self.random.randrange(2))
        return min(enb.tacs), on

    def lose_every_grant(self):
        """Fails every segment for so long that a busy cell goes down, and its warnings may be discarded."""
        enb = self.random.choice(self.enbs)
        enb.deny_grants(100)
        enb.lossy = True
        self.note_health()
        for cell in enb.tacs:
            # The cell goes down at the second failed trial segment, so a report that follows it is lost.
            for part in self.model.cells[cell].parts():
                part.may_be_gone = part.may_be_unknown = True
        self.run_air(self.random.choice([32000, 80000]))
        enb.deny_grants(0)
        self.run_air(2 * NOTICED_WITHIN_MS)
        enb.lossy = False
        self.note_health()
        return min(enb.tacs)

    def replace_enb(self, enb=None):
        enb, may_be_late = enb or self.random.choice(self.enbs), not enb
        enb.process.stop(signal.SIGKILL)
        enb.disconnect()
        until(lambda: self.daemon.call("stats")["radio_enbs"] <= sum(bool(it.to_daemon) for it in self.enbs))
        enb.start()
        late = may_be_late and self.random.randrange(2) and self.stop_carrier(enb)
        self.connect_enbs()
        return min(enb.tacs), late

    def long_wait(self):
        self.run_air(self.random.choice([8000, 8000, RESUME_MS + 1000]))

    # The run

    def check_end(self):
        """Removes every fault, and checks that the cells work, the MMEs know it, and the record is right."""
        self.mend_disk()
        self.end_silence()
        for enb in self.enbs:
            self.replace_enb(enb)
        self.run_air(12000)
        self.check()
        self.wait(lambda: all(mme.told_up == dict.fromkeys(TACS, True) for mme in self.mmes))
        self.serial += 1
        answer = self.ask(write_request(self.serial, period=1, count=9, concurrent=False))
        assert wire.listed(answer) == list(TACS)
        self.predict_write(self.serial, None, 1, 9, False)
        self.run_air(2800)
        assert self.check() == {(self.serial, cell): 3 for cell in TACS}
        self.mend_disk()
        self.wait(lambda: self.daemon.call("stats")["record_healthy"])
        self.daemon.call("kill", all=True)
        events = self.daemon.call("record")
        self.model.check_recorded_counts(events)
        self.record.check_requests(events)
        self.record.check_endings(events)

    def step_weights(self):
        weights = {
            self.write: 12,
            self.replace: 2,
            self.write_again: 2,
            self.kill: 6,
            self.kill_all: 1,
            self.reload: 2,
            self.disk: 3,
            self.restart: 3,
            self.lose_grants: 2,
            self.fail_carrier: 2,
            self.refuse_some_segments: 1.5,
        }
        rare = [self.stall_log, self.silence_mme, self.hang_enb]
        rare += [self.replace_enb, self.long_wait, self.stop_carrier, self.upset_clock, self.disorder]
        weights.update(dict.fromkeys(rare + [self.burst, self.flood_relay], 1))
        weights.update({self.step_clock: 2, self.reboot: 1.5})
        weights.update({self.lose_every_grant: 0.3, self.crash_after_answer: 0.3})
        return weights

    def choose_steps(self):
        weights = self.step_weights()
        return self.random.choices(list(weights), weights.values(), k=STEPS)

    def run(self):
        try:
            self.start_daemon()
            self.connect_enbs()
            for step in self.choose_steps():
                self.steps.append(f"{self.model.now} {step.__name__}")
                self.steps[-1] += f" {step() or ''}"
                self.check()
                self.run_air(self.random.choice([0, 0, 80, 160, 400, 1600]))
                self.check()
            self.steps.append("the end")
            self.check_end()
        finally:
            self.faults.disk("sound")
            self.faults.stall_log(False)
