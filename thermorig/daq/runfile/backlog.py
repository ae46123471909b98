"""What waits in memory for the disk. It is bounded, and owns up to whatever it drops."""

from thermorig.daq.records import Event
from thermorig.daq.runfile.layout import to_json
from thermorig.daq.runfile.store import Batch

# Separate allowances, so that a flood of samples cannot crowd out the event of a trip.
MOST_BYTES = {"rows": 32_000_000, "bursts": 32_000_000, "events": 4_000_000}
_BYTES_AROUND_AN_ENTRY = 200


class Backlog:
    """Not thread-safe: the writer guards it."""

    def __init__(self, lossless: bool) -> None:
        self._lossless = lossless
        self._clear()

    def _clear(self) -> None:
        self._batch = Batch()
        self._bytes = dict.fromkeys(MOST_BYTES, 0)
        self._lost = dict.fromkeys(MOST_BYTES, 0)
        self._gap_s: tuple[float, float] | None = None
        self.size_bytes = 0

    def add_rows(self, time_s: float, rows: bytes) -> None:
        if self._admit("rows", time_s, len(rows)):
            self._batch.rows += rows

    def add_burst(self, channel: str, start_s: float, interval_s: float, data: bytes) -> None:
        if self._admit("bursts", start_s, len(data) + _BYTES_AROUND_AN_ENTRY):
            self._batch.bursts.append((channel, start_s, interval_s, data))

    def add_event(self, event: Event) -> None:
        stored = _stored(event)
        size = sum(map(len, stored[1:])) + _BYTES_AROUND_AN_ENTRY
        if self._admit("events", event.time_s, size):
            self._batch.events.append(stored)

    def set_fact(self, name: str, json: str) -> None:
        self._batch.facts[name] = json

    def take(self) -> Batch:
        batch = self._batch
        if self._gap_s:
            batch.events.append(_stored(self._gap_event(*self._gap_s)))
        self._clear()
        return batch

    def _admit(self, kind: str, time_s: float, size: int) -> bool:
        if self._lossless or self._bytes[kind] < MOST_BYTES[kind]:
            self._bytes[kind] += size
            self.size_bytes += size
            return True
        self._lost[kind] += 1
        self._gap_s = (self._gap_s[0] if self._gap_s else time_s, time_s)
        return False

    def _gap_event(self, from_s: float, to_s: float) -> Event:
        lost = " and ".join(f"{count} {kind}" for kind, count in self._lost.items() if count)
        message = f"The disk did not keep up: {lost} from {from_s:.1f} s to {to_s:.1f} s are lost."
        return Event(to_s, "warning", message, {"gap_s": [from_s, to_s], "lost": self._lost})


def _stored(event: Event) -> tuple[float, str, str, str]:
    # A file name or an argument may hold lone surrogates, which SQLite would refuse for ever.
    message = event.message.encode(errors="backslashreplace").decode()
    return float(event.time_s), str(event.kind), message, to_json(event.data)
