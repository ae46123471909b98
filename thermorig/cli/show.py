"""`thermorig show`."""

import json

from thermorig.cli.arguments import JsonOption, RunArgument
from thermorig.cli.logs import open_and_warn


def show(run: RunArgument, as_json: JsonOption = False) -> None:
    """Print a run's outcome and events."""
    from thermorig.cli.status_text import event_line
    from thermorig.common.text import one_line
    from thermorig.common.units import spell_duration

    with open_and_warn(run) as log:
        events = log.events()
        if as_json:
            facts = {
                "outcome": log.outcome,
                "duration_s": log.duration_s,
                "samples": log.samples,
                "events": [
                    {"time_s": event.time_s, "kind": event.kind, "message": event.message}
                    for event in events
                ],
            }
            print(json.dumps(facts, indent=2))
            return
        print(f"Outcome  {log.outcome}")
        print(f"Rig      {one_line(log.header.rig_name)}{' (SIMULATED)' * log.header.simulated}")
        print(f"Started  {log.started:%Y-%m-%d %H:%M:%S %z}")
        print(f"Length   {spell_duration(log.duration_s)}, {log.samples:,} samples")
        print(f"Columns  {one_line(', '.join(log.names))}")
        print("", *map(event_line, events), sep="\n")
